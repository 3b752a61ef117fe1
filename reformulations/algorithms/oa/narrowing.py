"""Bounds that every solution as good as the best one meets, by an LP for each over the master's relaxation."""

import numpy as np

from reformulations.algorithms.oa.master import Master
from reformulations.arrays import from_entries
from reformulations.deadline import seconds_left, within
from reformulations.flat.assembly import assemble
from reformulations.methods.base import Reformulation
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.solvers.lp import Lp
from reformulations.solvers.result import Status

_MOST_NONZEROS_IN_ALL = 2e7


def narrowed_by_lps(
    program: DisjunctiveProgram, master: Master, method: Reformulation, cost: float
) -> DisjunctiveProgram:
    """`program` is the one that the master was made from. The columns of its terms and its functions are narrowed."""
    columns, limited = program.columns, Builder(master.relaxable(master.linear))
    used = np.flatnonzero(columns.cost)
    margin = 1e-4 * max(abs(cost), abs(cost - program.offset), 1e-2)
    limited.add_rows(
        from_entries(1, np.zeros_like(used), used, columns.cost[used]), upper=cost - program.offset + margin
    )
    problem, recovery = assemble(method.reformulate(limited.build()))
    wanted = np.zeros(len(columns), dtype=bool)
    wanted[program.term_rows.matrix.indices] = wanted[program.functions.graph.leaf_column] = True
    wanted[program.functions.column] = False
    wanted &= ~columns.binary & (columns.lower < columns.upper)
    if 2 * wanted.sum() * problem.size.nonzeros > _MOST_NONZEROS_IN_ALL:
        return program
    lp, bounds = Lp(problem), {-1.0: columns.lower.copy(), 1.0: columns.upper.copy()}
    pending = {sign: wanted.copy() for sign in bounds}
    with within(seconds_left() / 10):
        for sign, bound in bounds.items():
            for column in np.flatnonzero(wanted).tolist():
                if not pending[sign][column]:
                    continue
                lp.set_objective(sign * recovery.matrix[[column]].toarray()[0], maximize=True)
                if lp.solve() != Status.OPTIMAL:
                    continue
                point = recovery.values(lp.values)[: len(columns)]
                found = sign * point[column] + 1e-5 * (1 + abs(point[column]))
                bound[column] = sign * min(
                    np.floor(found) if columns.integer[column] else found, sign * bound[column]
                )
                # A bound that this point reaches cannot be improved.
                for side, limit in bounds.items():
                    pending[side] &= side * (limit - point) > 1e-7
    return program.with_bounds(bounds[-1.0], bounds[1.0])
