"""The BigM suffix, looked up as Pyomo.GDP does."""

import math
from typing import Any

import numpy as np
from pyomo.core.expr import value

from reformulations.errors import ReformulationError
from reformulations.read.scopes import blocks_above


def given_big_m(constraint: Any, suffixes: dict[int, Any]) -> tuple[float, float] | None:
    """How far a row may pass its lower and its upper side, with NaN for a side that is left open.

    An entry for the constraint beats one for a block that holds it, which beats one under None. Among equals
    the nearest suffix wins. A pair is (lower, upper), the first being negative.
    """
    blocks = list(blocks_above(constraint))
    nearest_first = [suffixes[id(block)] for block in blocks if id(block) in suffixes]
    for owner in (constraint, *blocks, None):
        for suffix in nearest_first:
            for key in (owner, None if owner is None else owner.parent_component()):
                if key in suffix:
                    return _sides(suffix[key], constraint)
    return None


def _sides(given: Any, constraint: Any) -> tuple[float, float]:
    try:
        if given is None:
            return math.nan, math.nan
        pair = isinstance(given, tuple | list) or (isinstance(given, np.ndarray) and given.ndim == 1)
        # As floats first, since the negative of an unsigned integer wraps around.
        lower, upper = given if pair else (-float(value(given)), given)
        below, above = (math.nan if side is None else float(value(side)) for side in (lower, upper))
    except (TypeError, ValueError) as error:
        raise ReformulationError(
            f"The BigM suffix gives {given!r} for '{constraint.name}'. Give a number or a pair (lower, upper)."
        ) from error
    return -below if math.isfinite(below) else math.nan, above if math.isfinite(above) else math.nan
