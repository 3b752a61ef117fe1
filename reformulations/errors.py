"""The engine's one error, and the check of a numeric option."""

from numbers import Integral, Real


class ReformulationError(ValueError):
    """The model cannot be treated exactly, or the request is wrong. The message names the place and the fix."""


def require_number(owner: str, option: str, value: object, least: float, *, whole: bool = False) -> None:
    kind, noun = (Integral, "a whole number") if whole else (Real, "a number")
    if isinstance(value, bool) or not isinstance(value, kind) or not float(value) >= least:
        raise ReformulationError(f"{owner}: {option} is {value!r}, but must be {noun} from {least:g} up.")
