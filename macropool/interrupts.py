"""Ctrl-C must stop a command, though a library swallows it, rewraps it or does not look for it."""

import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

_REPEAT_SECONDS = 0.05
_interrupted = threading.Event()


@contextmanager
def interruptible() -> Iterator[None]:
    """If SIGINT or SIGTERM raises KeyboardInterrupt in this block, the block ends with one."""
    if not _in_main_thread():
        yield
        return
    with ExitStack() as undo:
        undo.enter_context(_quiet_finalizers())
        for number in STOP_SIGNALS:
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
    """Call this in long blocks, and before storing what a swallowed interrupt may have cut."""
    if _interrupted.is_set() and _in_main_thread():
        raise KeyboardInterrupt from None


@contextmanager
def waking(wake: Callable[[], None], *, any_handler: bool) -> Iterator[None]:
    """From a stop signal until the block ends, call `wake` again and again in another thread.

    Python runs a handler only once the main thread leaves compiled code, and `wake` makes it leave.
    A signal counts if it raises KeyboardInterrupt, or with `any_handler` whatever it does.
    """
    if not _in_main_thread():
        yield
        return
    over = threading.Event()

    def watch() -> None:
        while numbers := receiver.recv(1):
            if numbers[0] in STOP_SIGNALS and (any_handler or _raises_interrupt(numbers[0])):
                while not over.wait(_REPEAT_SECONDS):
                    wake()

    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    watcher = threading.Thread(target=watch, name="macropool-signals", daemon=True)
    with receiver, sender:
        # The interpreter writes each signal's number to this socket at once.
        previous = signal.set_wakeup_fd(sender.fileno())
        if previous != -1:
            # An outer block or an event loop is listening already, and must miss no signal.
            signal.set_wakeup_fd(previous)
        try:
            watcher.start()
            yield
        finally:
            signal.set_wakeup_fd(previous)
            over.set()
            sender.close()
            watcher.join()


@contextmanager
def _quiet_finalizers() -> Iterator[None]:
    """Python prints an interrupt that strikes a finalizer and drops it. It is raised later."""
    usual = sys.unraisablehook

    def report(dropped: "sys.UnraisableHookArgs") -> None:
        if not (dropped.exc_type is KeyboardInterrupt and _interrupted.is_set()):
            usual(dropped)

    sys.unraisablehook = report
    try:
        yield
    finally:
        sys.unraisablehook = usual


def _raises_interrupt(number: int) -> bool:
    return signal.getsignal(number) in (_interrupt, signal.default_int_handler)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _interrupt(number: int, frame: FrameType | None) -> None:
    _interrupted.set()
    # After a query was woken, this is the first Python to run, and raising would skip its clean-up.
    if frame is None or frame.f_code.co_name != "__exit__":
        raise KeyboardInterrupt
