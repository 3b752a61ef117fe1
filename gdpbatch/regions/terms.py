"""Which terms to draw, and where each of them holds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gdpbatch.errors import InputError, did_you_mean, listed
from gdpbatch.regions.outline import Outline, Plane, outline
from reformulations import DisjunctiveProgram
from reformulations.arrays import Floats, Ints
from reformulations.toolkit import Rows, assemble

_MOST_TERMS = 18
_GRID = 90


@dataclass(frozen=True, eq=False)
class Region:
    """Where a term and the model's global rows hold."""

    name: str
    outline: Outline
    exact: bool
    """If not, it may be drawn too large."""
    excess: tuple[Floats, Floats, Floats] | None = None
    """For a region that is not convex: x, y and a value that is positive where a row cuts into the outline."""


def chosen_terms(program: DisjunctiveProgram, plane: Plane, disjunctions: Sequence[str]) -> Ints:
    """Those of the named disjunctions, or else of the ones that are most nearly about the two variables alone."""
    tree, names = program.tree, list(program.tree.names)
    for name in disjunctions:
        if name not in names:
            raise InputError(
                f"There is no disjunction {name!r}.{did_you_mean(name, names)} The model has: {listed(names)}."
            )
    if disjunctions:
        chosen = np.isin(names, list(disjunctions))
    else:
        owner, shares = tree.disjunction[program.term_rows.term], np.zeros(len(tree))
        for disjunction in np.unique(owner):
            used = _variables(program, program.term_rows.take(owner == disjunction))
            shares[disjunction] = len(used & {*plane.columns}) / len(used | {*plane.columns})
        chosen = (shares > 0) & (shares == shares.max(initial=0))
    # A term that holds a chosen disjunction is drawn as the terms of that one.
    terms = np.setdiff1d(np.flatnonzero(chosen[tree.disjunction]), tree.parent[chosen])
    if len(terms) > _MOST_TERMS:
        raise InputError(
            f"{len(terms):,} terms are too many for one picture, which takes {_MOST_TERMS}. "
            f"Choose with --disjunction among: {listed(np.array(names)[chosen])}."
        )
    return terms


def _variables(program: DisjunctiveProgram, rows: Rows) -> set[int]:
    """The columns of the rows, with each function's arguments in its place."""
    functions, columns = program.functions, rows.matrix.indices
    arguments = functions.graph.leaf_column[np.isin(functions.column, columns)[functions.graph.leaf_owner]]
    return {*np.setdiff1d(columns, functions.column).tolist(), *arguments.tolist()}


def region_of(program: DisjunctiveProgram, term: int, plane: Plane, window: Floats) -> Region:
    """`window` has the least and the greatest point of the picture, which bound a term that nothing else does."""
    lower, upper, both = program.columns.lower.copy(), program.columns.upper.copy(), list(plane.columns)
    lower[both], upper[both] = np.maximum(lower[both], window[0]), np.minimum(upper[both], window[1])
    name, above = program.tree.term_names[term], term
    while above >= 0:
        lower[program.tree.binary[above]] = 1
        above = program.tree.term_parent[above]
    if (lower > upper).any():
        return Region(name, Outline(np.zeros((0, 2))), True)
    held = program.with_bounds(lower, upper).in_force()
    found = outline(*assemble(held), plane)
    if found.convex or not len(found.corners):
        return Region(name, found, True)
    # Rows over the two variables alone can be evaluated, which shows the hollows that the outline spans.
    sides = held.rows.inequalities()
    curved = np.flatnonzero(abs(sides.matrix) @ np.isin(np.arange(len(lower)), held.functions.column))
    flat = np.array([_variables(held, sides.take(curved[[k]])) <= {*both} for k in range(len(curved))], bool)
    sides = sides.take(curved[flat])
    equalities = held.rows.take(held.rows.lower == held.rows.upper)
    # A curve has no area to fill.
    if not flat.any() or np.isin(held.functions.column, equalities.matrix.indices).any():
        return Region(name, found, False)
    return Region(name, found, bool(flat.all()), _excess(held, sides, plane, found.corners))


def _excess(
    program: DisjunctiveProgram, sides: Rows, plane: Plane, corners: Floats
) -> tuple[Floats, Floats, Floats]:
    program = replace(
        program, functions=program.functions.take(np.isin(program.functions.column, sides.matrix.indices))
    )
    xs, ys = np.linspace(corners.min(axis=0), corners.max(axis=0), _GRID).T
    point, excess = np.zeros(len(program.columns)), np.zeros((_GRID, _GRID))
    for row, column in np.ndindex(excess.shape):
        point[list(plane.columns)] = xs[column], ys[row]
        excess[row, column] = program.excess(sides, point).max()
    return xs, ys, np.clip(excess, -1e30, 1e30)
