"""Whether a problem with indicator constraints is unbounded.

Its LP relaxation may be unbounded when it is not, and it may have a ray under some binaries only. SCIP then
misses rays, and can call such a problem optimal. A search with no objective is safe from that:

    x is a solution,    r is a ray of the rows and of the indicator constraints that x switches on,    c·r <= -1.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from reformulations.arrays import Floats, row_maxima
from reformulations.flat.problem import Indicators, LinearProblem
from reformulations.program.names import Names
from reformulations.program.rows import Columns, Rows
from reformulations.solvers.lp import Lp
from reformulations.solvers.result import Status


def ray_search(problem: LinearProblem, time_limit: float) -> LinearProblem | None:
    """The search, with x in its first columns, or None if the LP relaxation shows that there is no ray."""
    columns, indicators, width = problem.columns, problem.indicators, len(problem.columns)
    if indicators is None:
        return None
    gain = sparse.csr_array(columns.cost[None, :] * (1.0 if problem.maximize else -1.0))
    if row_maxima(gain, columns.lower, columns.upper)[0] < np.inf:
        return None
    if Lp(problem).solve(time_limit) in (Status.OPTIMAL, Status.INFEASIBLE):
        return None

    def of_ray(rows: Rows) -> Rows:
        matrix = sparse.hstack([sparse.csr_array((len(rows), width)), rows.matrix], format="csr")
        return Rows(rows.names, matrix, _cone(rows.lower), _cone(rows.upper))

    ray = Columns(
        columns.names, _cone(columns.lower), _cone(columns.upper), np.zeros(width, dtype=bool), columns.cost
    )
    # A ray is sought among the columns that are in no function.
    curved = np.isin(
        np.arange(width), np.append(problem.functions.column, problem.functions.graph.leaf_column)
    )
    ray = replace(ray, lower=np.where(curved, 0.0, ray.lower), upper=np.where(curved, 0.0, ray.upper))
    improves = Rows(Names.numbered("improves", 1), gain, np.zeros(1), np.full(1, np.inf)).normalized()
    return LinearProblem(
        Columns.join([columns, ray]),
        Rows.join([problem.rows, of_ray(problem.rows), replace(of_ray(improves), lower=np.ones(1))]),
        indicators=Indicators(
            Rows.join([indicators.rows, of_ray(indicators.rows)]), np.tile(indicators.binary, 2)
        ),
        functions=problem.functions,
    ).without_objective()


def _cone(sides: Floats) -> Floats:
    return np.where(np.isinf(sides), sides, 0.0)
