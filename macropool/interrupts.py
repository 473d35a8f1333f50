"""Ctrl-C must stop a command, though libraries swallow it or turn it into an error of their own."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

_interrupted = threading.Event()


@contextmanager
def interruptible() -> Iterator[None]:
    """If SIGINT or SIGTERM raises KeyboardInterrupt in this block, the block ends with one."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    with ExitStack() as undo:
        for number in (signal.SIGINT, signal.SIGTERM):
            # Other handlers stay: Prefect cancels a run cleanly only while its own is in place.
            if signal.getsignal(number) is signal.default_int_handler:
                undo.callback(_interrupted.clear)
                undo.callback(signal.signal, number, signal.default_int_handler)
                signal.signal(number, _interrupt)
        try:
            yield
        except Exception:
            stop_if_interrupted()
            raise
        stop_if_interrupted()


def stop_if_interrupted() -> None:
    """For long blocks, and before anything is stored that a swallowed interrupt may have cut."""
    if _interrupted.is_set() and threading.current_thread() is threading.main_thread():
        raise KeyboardInterrupt from None


def _interrupt(number: int, frame: FrameType | None) -> None:
    _interrupted.set()
    raise KeyboardInterrupt
