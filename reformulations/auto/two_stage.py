"""When `auto` solves a model scenario by scenario."""

from reformulations.algorithms.search import Search
from reformulations.methods.base import Reformulation


def solve(search: Search, flat: Reformulation) -> bool:
    """Returns whether the model has been dealt with."""
    return False
