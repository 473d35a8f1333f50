"""Wait for a file that another program has open, which on Windows nobody can replace or read."""

import ctypes
import errno
import logging
import os
import sys
import time
from pathlib import Path

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.2
# A command such as `show` lets go sooner than this, and is not worth a warning.
_SILENT_SECONDS = 2
_GENERIC_READ, _OPEN_EXISTING, _SHARING_VIOLATION = 0x8000_0000, 3, 32


def is_held(path: Path) -> bool:
    """Ask the system whether the file is in use: open on Windows, or locked elsewhere."""
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateFileW.restype = ctypes.c_ssize_t
        access = ctypes.c_ulong(_GENERIC_READ)
        handle = kernel.CreateFileW(str(path), access, 0, None, _OPEN_EXISTING, 0, None)
        if handle == -1:
            return ctypes.get_last_error() == _SHARING_VIOLATION
        kernel.CloseHandle(ctypes.c_ssize_t(handle))
    else:
        import fcntl

        # Only a file that is open for writing can take the lock that a reader's lock refuses.
        mode, lock = ("rb+", fcntl.LOCK_EX) if os.access(path, os.W_OK) else ("rb", fcntl.LOCK_SH)
        with path.open(mode) as file:
            try:
                fcntl.lockf(file, lock | fcntl.LOCK_NB)
            except OSError as error:
                return error.errno in (errno.EACCES, errno.EAGAIN)
    return False


def is_blocked(path: Path) -> bool:
    """Tell whether the file cannot be replaced because it is in use, as happens on Windows."""
    return sys.platform == "win32" and is_held(path)


def wait_until_free(path: Path) -> None:
    """Wait for as long as the file is blocked, and say so."""
    began, warned = time.monotonic(), False
    while is_blocked(path):
        if not warned and time.monotonic() - began > _SILENT_SECONDS:
            log.warning(
                "Another program has %s open. Close it there, and macropool goes on by itself. "
                "Finished work is kept, also if you stop now.",
                path,
            )
            warned = True
        time.sleep(_POLL_SECONDS)
    if warned:
        log.warning("%s is free again, after %.0f s.", path.name, time.monotonic() - began)
