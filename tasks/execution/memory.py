"""Giving memory back to the system."""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

# Only the GNU C library has this, and only it holds on to so much.
_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_memory() -> None:
    if _trim is not None:
        _trim(0)


def watch_compiler() -> Callable[[], bool]:
    """Tells whether this process has since compiled a kernel that another could load from disk.

    The compiler takes 100 MB, which only the end of the process gives back.
    """
    from numba.core import event

    recorder = event.RecordingListener()
    event.register("numba:compile", recorder)
    return lambda: any(_is_cached(one.data["dispatcher"]) for _, one in recorder.buffer)


def _is_cached(kernel: Any) -> bool:
    return hasattr(kernel, "stats") and kernel.stats.cache_path is not None
