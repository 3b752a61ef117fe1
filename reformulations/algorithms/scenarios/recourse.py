"""What the second stage costs at a point of the first, worked out no more finely than is needed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from reformulations.algorithms.scenarios.bundle import Answer, Bundle
from reformulations.algorithms.scenarios.plan import Level, Plan
from reformulations.algorithms.scenarios.workers import Workers
from reformulations.algorithms.search import Search
from reformulations.arrays import Floats, Matrix, equal_rows, min_by, one_per_row, sum_by, widened
from reformulations.deadline import require_time
from reformulations.methods.base import Reformulation
from reformulations.program.rows import Rows
from reformulations.solvers.lp import Lp
from reformulations.solvers.options import Options

# In rows and columns. A bundle for one design is left with few of its terms' rows.
_BUNDLE_SIZE = 8000
_ONE_DESIGN_BUNDLE_SIZE = 40_000
_DISCRETE_BUNDLE_SIZE = 2000
_MOST_FEASIBILITY_CUTS = 200


@dataclass(frozen=True, eq=False)
class Valuation:
    """Of a `point` of the first stage. No second stage costs less there than `bound`."""

    point: Floats
    bound: float
    costs: Floats
    slopes: Matrix
    """The cut of each of the master's estimates: θ >= costs + slopes @ (x - point)."""
    broken: Rows
    values: Floats | None = None
    """A solution over all columns, if every scenario has been solved."""


class Recourse:
    def __init__(self, plan: Plan, search: Search, method: Reformulation, workers: Workers) -> None:
        self._plan, self._search, self._method, self._workers = plan, search, method, workers
        self._bundles: dict[Level, list[Bundle]] = {}
        self._bases: dict[Level, list[Lp.Basis | None]] = {}
        self._known: dict[bytes, Valuation] = {}
        self.milps = 0
        """How many scenarios have been solved with their integers."""

    def roughly(self, point: Floats) -> Valuation:
        """On the coarsest groups, and without the second stage's integers."""
        level = self._plan.levels[0]
        return self._valuation(level, point, self._relaxed(level, point))

    def value(self, point: Floats, enough: float) -> Valuation:
        """On ever finer groups, and last on the scenarios themselves, unless the bound reaches `enough` before."""
        key = point[self._plan.stages.links].tobytes()
        if (known := self._known.get(key)) and known.bound >= enough - 1e-7 * abs(enough):
            return known
        for level in self._plan.levels:
            answers = self._relaxed(level, point)
            valuation = self._valuation(level, point, answers)
            if valuation.bound >= enough:
                break
        else:
            if level.stages.is_discrete:
                answers = self._exact(level, point, answers, enough)
                valuation = replace(valuation, bound=_total(answers))
            if valuation.bound < enough:
                valuation = replace(valuation, values=self._solution(level, point, answers))
        if self._plan.stages.has_discrete_links:
            self._known[key] = replace(valuation, values=None)
        return valuation

    def _relaxed(self, level: Level, point: Floats) -> list[Answer]:
        """Each bundle starts from its last basis, or else from the first bundle's, which is often near."""
        bundles, answers = self._bundles_of(level, point), []
        if not (bases := self._bases.get(level)):
            answers = self._workers.answers([(bundles[0], "relaxed", (point, None))])
            bases = [answers[0].basis] * len(bundles)
        tasks = [(bundle, "relaxed", (point, basis)) for bundle, basis in zip(bundles, bases, strict=True)]
        answers += self._workers.answers(tasks[len(answers) :])
        self._bases[level] = [answer.basis for answer in answers]
        return answers

    def _bundles_of(self, level: Level, point: Floats) -> list[Bundle]:
        """Cuts need the rows of every term, relaxed. A design alone needs only the rows that are in force."""
        if level in self._bundles:
            return self._bundles[level]
        stages, bundles = level.stages, []
        size = _BUNDLE_SIZE if self._plan.cuts else _ONE_DESIGN_BUNDLE_SIZE
        for parts in stages.batches(level.order, _DISCRETE_BUNDLE_SIZE if stages.is_discrete else size):
            require_time("setting up the scenarios")
            bundles.append(Bundle.of(stages.only(parts, true=None if self._plan.cuts else point > 0.5)))
        for warning in next((bundle.warnings for bundle in bundles if bundle.warnings), ()):
            self._search.warn(warning)
        if self._plan.cuts or not stages.term_rows.sizes.any():
            self._bundles[level] = bundles
        return bundles

    def _exact(self, level: Level, point: Floats, answers: list[Answer], enough: float) -> list[Answer]:
        """In waves that double, and are the same for any number of workers. The LPs stand in for the rest."""
        bundles, answers, start = self._bundles_of(level, point), list(answers), 0
        given = self._search.options
        options = Options(solver=given.solver, gap=given.gap / 100, seed=given.seed)
        while start < len(bundles) and _total(answers) < enough:
            wave = range(start, min(len(bundles), 2 * start + 2))
            self.milps += sum(len(bundles[k].fractional(answers[k])) for k in wave)
            tasks = [(bundles[k], "exact", (point, answers[k], self._method, options)) for k in wave]
            answers[start : wave.stop], start = self._workers.answers(tasks), wave.stop
        return answers

    def _valuation(self, level: Level, point: Floats, answers: list[Answer]) -> Valuation:
        estimate, count = level.estimate[level.order], self._plan.estimates
        costs = sum_by(estimate, np.concatenate([answer.costs for answer in answers]), count)
        slopes = widened(one_per_row(estimate), count).T @ sparse.vstack(
            [answer.slopes for answer in answers]
        )
        broken = _clearly_broken(Rows.join([answer.broken for answer in answers]), point)
        bound = np.inf if len(broken) else float(costs.sum())
        return Valuation(point, bound, costs, sparse.csr_array(slopes), broken)

    def _solution(self, level: Level, point: Floats, answers: list[Answer]) -> Floats:
        columns = level.stages.columns
        values = np.empty(len(columns.part))
        values[columns.first] = point
        values[columns.of(level.order)[1]] = np.concatenate([answer.values for answer in answers])
        return values


def _total(answers: list[Answer]) -> float:
    return float(sum(answer.costs.sum() for answer in answers))


def _clearly_broken(rows: Rows, point: Floats) -> Rows:
    """The rows that the point breaks most, each scaled so that the master's tolerance cannot excuse it."""
    if not len(rows):
        return rows
    rows = rows.normalized()
    group, first = equal_rows(rows.matrix)
    rows = replace(rows.take(first), upper=min_by(group, rows.upper, len(first)))
    excess = rows.matrix @ point - rows.upper
    chosen = np.argsort(-excess, kind="stable")[:_MOST_FEASIBILITY_CUTS]
    chosen = chosen[excess[chosen] > 1e-8 + 1e-11 * abs(rows.upper[chosen])]
    return rows.take(chosen).divided(np.clip(excess[chosen] * 1e4, 1e-3, 1.0))
