"""Checks a solver's solution against the program as it was read, with no M and no method in between."""

from dataclasses import dataclass, replace

import numpy as np

from reformulations.arrays import Floats
from reformulations.flat.problem import LinearProblem
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.rows import Rows
from reformulations.solvers.lp import Lp
from reformulations.solvers.result import Status


@dataclass(frozen=True, eq=False)
class Checked:
    """The best solution with the same whole numbers. Its objective is infinite if there is no best."""

    objective: float
    values: Floats


def check(source: DisjunctiveProgram, values: Floats) -> Checked | None:
    """Rounds the integers, imposes the chosen terms' rows as they were written, and solves that LP."""
    columns = source.columns
    fixed = np.where(columns.integer, np.round(values[: len(columns)]), 0.0) + 0.0
    if (columns.integer & ((fixed < columns.lower) | (fixed > columns.upper))).any():
        return None
    chosen = source.term_rows.take(fixed[source.tree.binary[source.term_rows.term]] == 1)
    rows = Rows.join([source.without_disjunctions().rows, chosen.unconditional()])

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
    status = lp.solve()
    if status == Status.UNBOUNDED:
        return Checked(np.inf if source.maximize else -np.inf, fixed)
    if status != Status.OPTIMAL:
        return None
    fixed[free] = np.clip(lp.values, columns.lower[free], columns.upper[free])
    return Checked(source.offset + float(columns.cost @ fixed), fixed)
