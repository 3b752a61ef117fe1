"""Nonlinear rows on which a solver, left to itself, gives a wrong answer or no proof."""

import math
from dataclasses import replace

import pyomo.environ as pyo
import pytest

from reformulations import Scip, solve
from tests.engine.solvers.test_through_pyomo import named

# The row, the bounds of x and of y, the cost, and its least value.
ROWS = {
    "reciprocal": (lambda x, y: 1 / x >= 8, (0, 8), (-5, 0), lambda x, y: y, -5),
    "logarithm": (lambda x, y: pyo.log(x) <= 1, (0, 2), (-2, 2), lambda x, y: y, -2),
    "power of a sum": (lambda x, y: (y - 2 * x + 4) ** 1.5 <= 9, (1, 3), (-8, 1), lambda x, y: 0 * x + 1, 1),
    "root of a sum": (lambda x, y: pyo.sqrt(x + y + 2) <= 8, (-7, -2), (0, 9), lambda x, y: x, -7),
    "logarithm of a sum": (lambda x, y: pyo.log(x - y) <= math.e, (-4, 5), (-3, -1), lambda x, y: -y, 1),
}


@pytest.mark.parametrize("solver", ["scip", "scip_direct", "gurobi"])
@pytest.mark.parametrize("name", ROWS)
def test_a_row_that_is_undefined_on_part_of_the_box(name, solver):
    row, x, y, cost, least = ROWS[name]
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=x), pyo.Var(bounds=y)
    m.row = pyo.Constraint(expr=row(m.x, m.y))
    m.cost = pyo.Objective(expr=cost(m.x, m.y))
    if solver != "scip":
        solver = named(solver).replace("pyomo:gurobi", "gurobi")
    result = solve(m, "bigm", solver=solver, time_limit=30)
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, abs=1e-5))


def test_a_bound_that_is_short_by_the_tolerance_gets_a_more_careful_solve():
    class Sloppy(Scip):
        def solve(self, problem, settings):
            solution = super().solve(problem, settings)
            return solution if settings.caution else replace(solution, bound=solution.bound - 1e-4)

    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 2))
    m.cost = pyo.Objective(expr=m.x**4)
    result = solve(m, "bigm", solver=Sloppy(), time_limit=30)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1))
