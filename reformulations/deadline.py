"""One deadline for every stage of a call, so that none has to be handed a time limit."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)


def seconds_left() -> float:
    """Until the time limit of the running `solve` or `reformulate`; infinite if there is none."""
    return max(0.0, _DEADLINE.get() - time.perf_counter())


def require_time(stage: str) -> None:
    """Raises TimeoutError once the limit is reached, which `solve` reports as the status `time_limit`."""
    if time.perf_counter() >= _DEADLINE.get():
        raise TimeoutError(f"The time limit was reached while {stage}.")


@contextmanager
def within(seconds: float) -> Iterator[None]:
    """Brings the deadline forward for a while, if that is sooner."""
    with _until(min(_DEADLINE.get(), time.perf_counter() + seconds)):
        yield


@contextmanager
def overtime(seconds: float) -> Iterator[None]:
    """Allows at least so long, for work without which a solution that has been found would be lost."""
    with _until(max(_DEADLINE.get(), time.perf_counter() + seconds)):
        yield


@contextmanager
def _until(deadline: float) -> Iterator[None]:
    token = _DEADLINE.set(deadline)
    try:
        yield
    finally:
        _DEADLINE.reset(token)
