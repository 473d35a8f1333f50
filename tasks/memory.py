"""Giving freed memory back to the system."""

import ctypes
import sys

# Only the GNU C library has this, and only it holds on to so much.
_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_memory() -> None:
    if _trim is not None:
        _trim(0)
