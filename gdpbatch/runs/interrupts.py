"""Ctrl-C around code that must not lose it, or must not be cut short by it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def _handled_by(handler: Any) -> Iterator[None]:
    """Leaves a handler that is not Python's own in place."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def interrupt_ignored() -> Iterator[None]:
    with _handled_by(signal.SIG_IGN):
        yield


@contextmanager
def interrupt_kept() -> Iterator[None]:
    """Raises KeyboardInterrupt even if the code inside swallows it, or turns it into another error."""
    heard = []

    def hear(*_: Any) -> None:
        heard.append(True)
        raise KeyboardInterrupt

    try:
        with _handled_by(hear):
            yield
    finally:
        if heard:
            raise KeyboardInterrupt
