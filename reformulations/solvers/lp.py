"""The LPs that the engine solves for itself, always on HiGHS."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from reformulations.arrays import Floats, Matrix
from reformulations.deadline import require_time, seconds_left, within
from reformulations.flat.problem import LinearProblem
from reformulations.flat.scaling import scaled_rows
from reformulations.program.rows import Rows
from reformulations.solvers.highs_api import ModelStatus, checked, configure, loaded, run
from reformulations.solvers.result import Status

_STATUS = {
    ModelStatus.kOptimal: Status.OPTIMAL,
    ModelStatus.kInfeasible: Status.INFEASIBLE,
    ModelStatus.kUnbounded: Status.UNBOUNDED,
    ModelStatus.kTimeLimit: Status.TIME_LIMIT,
}
_PRIMAL_SIMPLEX = 4


class Lp:
    """The LP relaxation of a problem. Each solve starts from the basis of the last."""

    def __init__(self, problem: LinearProblem) -> None:
        problem = replace(problem.relaxed(), rows=scaled_rows(problem.rows, problem.columns))
        self._columns = problem.columns
        self._highs = loaded(replace(problem.without_objective(), maximize=False))
        self.set_objective(problem.columns.cost, maximize=problem.maximize, offset=problem.offset)

    def set_objective(self, cost: Floats, *, maximize: bool = False, offset: float = 0.0) -> None:
        self._cost, self._offset = cost, offset
        # Costs below the dual tolerance would all pass for zero.
        largest = abs(cost).max(initial=0.0)
        scale = (-1.0 if maximize else 1.0) / (largest if 0 < largest < 1 else 1.0)
        checked(
            self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), scale * cost),
            "set costs",
        )

    def add_rows(self, rows: Rows) -> None:
        rows = scaled_rows(rows, self._columns)
        matrix = rows.matrix
        starts, indices = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        status = self._highs.addRows(
            len(rows), rows.lower, rows.upper, matrix.nnz, starts, indices, matrix.data
        )
        checked(status, "add rows")

    @contextmanager
    def also(self, rows: Rows) -> Iterator[None]:
        """With more rows, for a while."""
        first = self._highs.getNumRow()
        self.add_rows(rows)
        try:
            yield
        finally:
            added = np.arange(first, first + len(rows), dtype=np.int32)
            checked(self._highs.deleteRows(len(added), added), "delete rows")

    def solve(self, time_limit: float = np.inf) -> Status:
        """It also stops at the time limit of the running solve."""
        with within(time_limit):
            return self._solve()

    def _solve(self) -> Status:
        status = run(self._highs, seconds_left())
        if status == ModelStatus.kModelEmpty:
            lp = self._highs.getLp()
            holds = max(lp.row_lower_, default=0) <= 1e-9 and min(lp.row_upper_, default=0) >= -1e-9
            return Status.OPTIMAL if holds else Status.INFEASIBLE
        if status not in (ModelStatus.kOptimal, ModelStatus.kTimeLimit):
            # Presolve can mistake unbounded for infeasible, so any other verdict is the simplex method's.
            self._highs.clearSolver()
            configure(self._highs, presolve="off")
            status = run(self._highs, seconds_left())
        if status not in _STATUS:
            self._highs.clearSolver()
            configure(self._highs, simplex_strategy=_PRIMAL_SIMPLEX)
            status = run(self._highs, seconds_left())
        return _STATUS.get(status, Status.NUMERICAL_TROUBLE)

    @property
    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value, dtype=float)

    @property
    def objective(self) -> float:
        return float(self._cost @ self.values + self._offset)

    def maximum(self, direction: Matrix) -> float:
        """The largest value of one row: -inf if the LP is infeasible, and inf if no bound is proven."""
        cost = np.zeros(len(self._cost))
        cost[direction.indices] = direction.data
        self.set_objective(cost, maximize=True)
        status = self.solve()
        require_time("solving LPs for bounds")
        if status == Status.OPTIMAL:
            return self.objective
        return -np.inf if status == Status.INFEASIBLE else np.inf
