"""Child processes are started and ended here, in the way that each operating system needs.

A child never hears Ctrl-C, which is its parent's to handle, and never outlives its parent.
"""

import ctypes
import multiprocessing
import os
import shlex
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from multiprocessing import resource_tracker
from multiprocessing.process import BaseProcess
from typing import IO

_POLL_SECONDS = 0.1


def start_worker(process: BaseProcess) -> None:
    """Start it deaf to Ctrl-C, which would otherwise print a traceback during its imports."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
        try:
            process.start()
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    else:
        # Starting this helper unblocks the signal, so it must come first.
        resource_tracker.ensure_running()
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def die_with_parent() -> None:
    """In a process that `multiprocessing` started, exit when its parent does, however that ends."""
    if parent := multiprocessing.parent_process():
        _exit_after(parent.join)


def start_apart(
    arguments: list[str], log: IO[bytes], env: Mapping[str, str]
) -> subprocess.Popen[bytes]:
    """Start Python in a process group of its own. It must call `die_with_stdin`."""
    return subprocess.Popen(
        [sys.executable, "-P", *arguments],
        stdin=subprocess.PIPE,
        stdout=log,
        stderr=log,
        env=env,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def die_with_stdin() -> None:
    """Exit once the parent, which holds the other end of stdin, closes it or is killed."""

    def until_closed() -> None:
        if sys.platform == "win32":
            import msvcrt

            # A thread that blocks on stdin can hang the loading of DLLs, so this one only looks.
            pipe = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno()))
            while ctypes.windll.kernel32.PeekNamedPipe(pipe, None, 0, None, None, None):
                time.sleep(_POLL_SECONDS)
        else:
            os.read(sys.stdin.fileno(), 1)
            os.killpg(0, signal.SIGKILL)

    _exit_after(until_closed)


def interrupt_main_thread() -> None:
    """Act as Ctrl-C does, on this process alone."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


def shell_word(text: str) -> str:
    """Quote the text as one argument of a command that the user can paste."""
    return subprocess.list2cmdline([text]) if sys.platform == "win32" else shlex.quote(text)


def _exit_after(wait: Callable[[], None]) -> None:
    def watch() -> None:
        wait()
        os._exit(1)

    threading.Thread(target=watch, name="macropool-parent", daemon=True).start()
