"""The first stage as an LP, with an estimate θ of what each group of scenarios costs.

Mean scenarios and cuts hold the estimates up. Its bounds are worked out from the duals, and never taken on trust.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from reformulations.algorithms.scenarios.cut_pool import VIOLATED, CutPool
from reformulations.algorithms.scenarios.plan import Plan
from reformulations.algorithms.scenarios.recourse import Valuation
from reformulations.algorithms.scenarios.stages import FIRST, CannotDecompose
from reformulations.arrays import Floats, Ints, entry_rows, from_entries, one_per_row, widened
from reformulations.flat.assembly import assemble
from reformulations.methods.base import Reformulation
from reformulations.methods.mbigm import MultipleBigM
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.names import Names
from reformulations.program.rows import Rows
from reformulations.solvers.lp import Lp
from reformulations.solvers.result import Status


@dataclass(frozen=True, eq=False)
class Relaxed:
    """The master's optimum within a box. It has no values if the box is empty, or its bound has passed the cutoff."""

    bound: float
    values: Floats | None = None
    reduced_costs: Floats | None = None


class Master:
    def __init__(self, plan: Plan, method: Reformulation) -> None:
        stages = plan.master
        flat = method.reformulate(stages.program)
        if len(flat.term_rows):
            flat = MultipleBigM().reformulate(flat)
        self.warnings, self._first = flat.warnings, stages.program.columns.take(stages.columns.first)
        # Estimates are in a unit that keeps tiny costs above the solver's tolerances.
        self._unit = min(1.0, 2.0 ** np.floor(np.log2(abs(plan.stages.program.columns.cost).max() or 1.0)))
        self._offset, self._has_means = flat.offset, bool(stages.count)
        self.problem, self._recovery = assemble(
            _with_estimates(flat, plan, self._unit) if plan.cuts else flat
        )
        columns = self.problem.columns
        self._estimates = np.arange(len(columns) - plan.estimates * plan.cuts, len(columns))
        self.integers: Ints = np.flatnonzero(columns.integer)
        feeds = abs(self._recovery.matrix[np.flatnonzero(plan.stages.links)]).sum(axis=0) > 0
        self.links = feeds[self.integers]
        """Which of the integers matter to the second stage."""
        self.has_discrete_links = plan.stages.has_discrete_links
        self.is_binary = bool(((columns.lower >= 0) & (columns.upper <= 1))[self.integers].all())
        rows = self.problem.rows
        second = np.isin(self._recovery.kept, np.flatnonzero(stages.columns.part != FIRST))
        pattern = abs(rows.matrix)
        optional = (pattern @ second > 0) & (pattern @ columns.integer > 0) & (rows.lower < rows.upper)
        self.lp = Lp(replace(self.problem, rows=rows.take(~optional)))
        self.pool = CutPool(self.lp, rows.take(~optional))
        self.pool.add(rows.take(optional).inequalities())
        self._open_ended = np.flatnonzero(feeds & (np.isinf(columns.lower) | np.isinf(columns.upper)))

    def point(self, values: Floats, *, rounded: bool = False) -> Floats:
        """The first stage's columns."""
        first = self._first
        point = self._recovery.values(values)[: len(first)]
        point = np.where(first.integer & rounded, np.round(point), point)
        return np.clip(point, first.lower, first.upper) + 0.0

    def first_cost(self, point: Floats) -> float:
        return float(self._first.cost @ point + self._offset)

    def second_cost(self, values: Floats) -> float:
        """As the master sees it."""
        total = float(self.problem.columns.cost @ values + self.problem.offset)
        return total - self.first_cost(self._recovery.values(values)[: len(self._first)])

    def solve(self, lower: Floats, upper: Floats, cutoff: float = np.inf) -> Relaxed:
        """With those bounds on the integers, and with whichever of the cuts so far it needs."""
        self.lp.set_bounds(self.integers, lower, upper)
        relaxed = self._solved(cutoff)
        while relaxed.values is not None and self.pool.recall(relaxed.values):
            relaxed = self._solved(cutoff)
        if relaxed.values is not None:
            self.pool.note_use(relaxed.values)
            self.pool.retire()
        return relaxed

    def _solved(self, cutoff: float) -> Relaxed:
        lp = self.lp
        for limit in (cutoff + 1e-8 * abs(cutoff), np.inf, np.inf):
            status = lp.resolve(limit)
            if status == Status.UNBOUNDED:
                raise Unbounded
            if status == Status.INFEASIBLE and lp.is_proven_infeasible():
                return Relaxed(np.inf)
            if status in (Status.OPTIMAL, Status.INTERRUPTED):
                duals = lp.duals()
                if duals.bound >= cutoff:
                    return Relaxed(duals.bound)
                if status == Status.OPTIMAL and np.isfinite(duals.bound):
                    return Relaxed(duals.bound, lp.values, duals.reduced_costs)
            if status != Status.INTERRUPTED:
                lp.forget()
        raise CannotDecompose("the solver's answer for the first stage could not be confirmed")

    def guess(self, reach: float, *, blind: bool = False) -> Floats | None:
        """An optimum with links that lack a bound held within `reach`; if `blind`, with the estimates at 0."""
        columns, lp = self.problem.columns, self.lp
        held = np.append(
            self._open_ended, self._estimates[: len(self._estimates) * (blind and not self._has_means)]
        )
        lower, upper = columns.lower[held], columns.upper[held]
        radius = np.where(np.isin(held, self._estimates), 0.0, reach)
        centre = np.clip(0.0, lower, upper)
        lp.set_bounds(held, np.maximum(lower, centre - radius), np.minimum(upper, centre + radius))
        values = lp.values if lp.resolve() == Status.OPTIMAL else None
        lp.set_bounds(held, lower, upper)
        return values

    def learn(self, valuation: Valuation, values: Floats | None, gap: float) -> bool:
        """Adds the cuts that `values` break, and says whether they break them by enough to matter to the `gap`."""
        if not len(self._estimates):
            return False
        cuts, scale = self._optimality_cuts(valuation)
        broken = self._recovery.substituted(valuation.broken.widened(len(self._recovery.constant)))
        self.pool.add(broken)
        if values is None:
            self.pool.add(cuts, np.arange(len(cuts)))
            return True
        excess = cuts.matrix @ values - cuts.upper
        tolerance = 0.1 * (gap + 1e-7) * abs(self.problem.columns.cost @ values + self.problem.offset)
        useful = (excess > VIOLATED / 5) & (excess * scale > tolerance / len(cuts) / 2)
        self.pool.add(cuts.take(useful), np.flatnonzero(useful))
        return bool(
            (excess * scale)[useful].sum() > tolerance / 2
            or (broken.matrix @ values > broken.upper + VIOLATED).any()
        )

    def _optimality_cuts(self, valuation: Valuation) -> tuple[Rows, Floats]:
        """And what each was divided by, to keep its numbers within the reach of the solver's tolerance."""
        slopes, count, width = valuation.slopes.copy(), len(self._estimates), len(self._recovery.constant)
        size = abs(valuation.costs) + abs(slopes) @ abs(valuation.point)
        scale = np.maximum(self._unit, np.exp2(np.floor(np.log2(1e-5 * size + 1e-300))))
        slopes.data[abs(slopes.data) <= 1e-9 * scale[entry_rows(slopes)]] = 0.0
        slopes.eliminate_zeros()
        matrix = widened(slopes, width) - one_per_row(self._recovery.kept[self._estimates], self._unit)
        cuts = Rows(
            Names.numbered("cut", count),
            matrix,
            np.full(count, -np.inf),
            slopes @ valuation.point - valuation.costs,
        )
        return self._recovery.substituted(cuts.divided(scale)), scale

    def forbid(self, values: Floats) -> None:
        """Cuts off the integers of `values`, which are all binary, and nothing else."""
        ones = values[self.integers] > 0.5
        matrix = widened(from_entries(1, 0 * self.integers, self.integers, 2.0 * ones - 1), len(values))
        self.pool.add(
            Rows(Names.numbered("cut", 1), matrix, np.array([-np.inf]), np.array([ones.sum() - 1.0]))
        )


class Unbounded(CannotDecompose):
    def __str__(self) -> str:
        return "nothing was found that bounds the first stage"


def _with_estimates(flat: DisjunctiveProgram, plan: Plan, unit: float) -> DisjunctiveProgram:
    """The estimates take the place of the means in the objective, and add up to at least what each mean costs."""
    grown, part = Builder(flat), plan.master.columns.part
    estimates = grown.add_columns(plan.estimates, names="estimate")
    second, cost = np.flatnonzero(part != FIRST), flat.columns.cost
    if count := plan.master.count:
        means = from_entries(count, part[second], second, cost[second] / unit)
        grown.add_rows(
            means, from_entries(count, plan.mean_of_estimate, estimates, -1.0), upper=0.0, names="mean"
        )
    program = grown.build()
    cost = np.append(cost, np.full(len(estimates), unit))
    cost[second] = 0.0
    return replace(program, columns=replace(program.columns, cost=cost))
