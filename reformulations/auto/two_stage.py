"""When `auto` solves a model scenario by scenario.

That pays where many parts make up most of a large model. On a small one, or one whose first stage is most of it, a
solver's presolve and cuts are worth more.
"""

from reformulations.algorithms.scenarios.algorithm import solve_split
from reformulations.algorithms.scenarios.split import BY_MATRIX, Split, find_split
from reformulations.algorithms.scenarios.stages import FIRST, staged
from reformulations.algorithms.search import Search
from reformulations.bounds.missing import bounded
from reformulations.methods.base import Reformulation
from reformulations.registry import resolve_solver

# Sizes count rows and columns.
_LEAST_SIZE = 5_000
_LEAST_SIZE_OF_AN_LP = 100_000
_FEWEST_PARTS = 5
_MOST_SHARE = 0.3
_MOST_LOCAL_LINKS = 0.2


def solve(search: Search, flat: Reformulation) -> bool:
    """Returns whether the model has been dealt with."""
    program = search.program
    size = len(program.columns) + len(program.rows) + len(program.term_rows)
    if size < (_LEAST_SIZE if program.columns.integer.any() else _LEAST_SIZE_OF_AN_LP) or len(
        program.functions
    ):
        return False
    # The search is on HiGHS, so it is not for someone who has asked for another solver.
    if resolve_solver(search.options.solver or "highs").name != "highs":
        return False
    split = find_split(program)
    if not (split and _pays(split)):
        return False
    if (limited := bounded(program)) is not program and not (split := find_split(limited)):
        return False
    search.note("auto: scenarios, because most of the model falls into parts once a few columns are fixed.")
    solve_split(search, split, flat)
    return True


def _pays(split: Split) -> bool:
    first, parts, integer = split.sizes[0], split.sizes[1:], split.program.columns.integer
    if len(parts) < _FEWEST_PARTS or first + parts.max() > _MOST_SHARE * split.sizes.sum():
        return False
    # A plan over periods falls apart too once its stocks are fixed, but those are no first stage: each links few parts.
    if split.found == BY_MATRIX:
        linked = split.parts_linked()
        if (linked < _FEWEST_PARTS).sum() > _MOST_LOCAL_LINKS * len(linked):
            return False
    if not integer[split.part != FIRST].any():
        return True
    # A job shop falls apart too once its start times are fixed, but no search can enumerate those.
    return bool(integer[split.part == FIRST].any()) and staged(split.program, split.part).has_discrete_links
