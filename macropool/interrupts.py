"""Ctrl-C must stop a command, though libraries swallow it or turn it into an error of their own."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from types import FrameType

_Handler = Callable[[int, FrameType | None], object]

# For each open `interruptible`, what the signals' handlers have raised inside it.
_raised: list[list[BaseException]] = []


@contextmanager
def interruptible() -> Iterator[None]:
    """If SIGINT or SIGTERM raises anything in this block, the block ends with just that."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    raised: list[BaseException] = []
    with ExitStack() as undo:
        undo.callback(_raised.pop)
        _raised.append(raised)
        for number in (signal.SIGINT, signal.SIGTERM):
            if callable(handler := signal.getsignal(number)):
                undo.callback(signal.signal, number, handler)
                signal.signal(number, partial(_noting, handler, raised))
        try:
            yield
        except Exception:
            stop_if_interrupted()
            raise
        stop_if_interrupted()


def stop_if_interrupted() -> None:
    """For long blocks, and before anything is stored that a swallowed interrupt may have cut."""
    if threading.current_thread() is threading.main_thread():
        for raised in _raised:
            if raised:
                raise raised[0] from None


def _noting(
    handler: _Handler, raised: list[BaseException], number: int, frame: FrameType | None
) -> None:
    try:
        handler(number, frame)
    except BaseException as stop:
        raised.append(stop)
        raise
