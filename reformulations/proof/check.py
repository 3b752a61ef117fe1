"""Checks a solver's solution against the program as it was read, with no M and no method in between."""

from dataclasses import dataclass, replace

import numpy as np

from reformulations.arrays import Floats
from reformulations.deadline import overtime
from reformulations.flat.problem import LinearProblem
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.rows import Rows
from reformulations.solvers.lp import Lp
from reformulations.solvers.result import Status

_SECONDS_TO_CHECK = 60.0
_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Checked:
    """The best solution with the same whole numbers. Its objective is infinite if there is no best."""

    objective: float
    values: Floats


def verify(source: DisjunctiveProgram, values: Floats) -> Checked | None:
    """The values as they stand, with the integers rounded, if they meet the rows that are in force."""
    columns = source.columns
    point = np.where(columns.integer, np.round(values[: len(columns)]), values[: len(columns)])
    point = np.clip(point, columns.lower, columns.upper) + 0.0
    rows = rows_in_force(source, point)
    level = rows.matrix @ point
    # A binary's coefficient may be an M, so the integers add nothing to what is allowed.
    allowed = _TOLERANCE * (1 + abs(rows.matrix) @ abs(np.where(columns.integer, 0.0, point)))
    if not ((level >= rows.lower - allowed) & (level <= rows.upper + allowed)).all():
        return None
    return Checked(source.offset + float(columns.cost @ point), point)


def rows_in_force(source: DisjunctiveProgram, values: Floats) -> Rows:
    chosen = source.term_rows.take(values[source.tree.binary[source.term_rows.term]] == 1)
    return Rows.join([source.without_disjunctions().rows, chosen.unconditional()])


def check(source: DisjunctiveProgram, values: Floats) -> Checked | None:
    """Rounds the integers, imposes the chosen terms' rows as they were written, and solves that LP."""
    columns = source.columns
    fixed = np.where(columns.integer, np.round(values[: len(columns)]), 0.0) + 0.0
    if (columns.integer & ((fixed < columns.lower) | (fixed > columns.upper))).any():
        return None
    rows = rows_in_force(source, fixed)

    # The integers move to the sides, so that no tolerance on them can be multiplied by a large coefficient.
    free = np.flatnonzero(~columns.integer)
    shift = rows.matrix @ fixed
    rest = replace(rows, matrix=rows.matrix[:, free], lower=rows.lower - shift, upper=rows.upper - shift)
    settled = np.diff(rest.matrix.indptr) == 0
    dust = 1e-9 * (abs(rows.matrix) @ abs(fixed)) + 1e-12
    if (settled & ((rest.lower > dust) | (rest.upper < -dust))).any():
        return None
    offset = source.offset + float(columns.cost @ fixed)
    lp = Lp(LinearProblem(columns.take(free), rest.take(~settled), offset, source.maximize))
    with overtime(_SECONDS_TO_CHECK):
        status = lp.solve()
    if status == Status.UNBOUNDED:
        return Checked(np.inf if source.maximize else -np.inf, fixed)
    if status != Status.OPTIMAL:
        return None
    fixed[free] = np.clip(lp.values, columns.lower[free], columns.upper[free])
    return Checked(source.offset + float(columns.cost @ fixed), fixed)
