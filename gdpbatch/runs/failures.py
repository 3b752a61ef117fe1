"""Exceptions from a user's model or plug-in, as messages that name the file and the line."""

from collections.abc import Iterator
from contextlib import contextmanager

from gdpbatch.errors import InputError


def reason_for(error: BaseException) -> str:
    # Imported late, so that loading a case does not load the engine.
    from reformulations import ReformulationError, testing

    if isinstance(error, InputError | ReformulationError):
        return str(error)
    return testing.explain_crash(error)


@contextmanager
def as_input_error() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(reason_for(error)) from error
