"""Ways in which a global solver has been seen to mislead."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from reformulations import Scip, Solution, Status, solve


def curve():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 4), initialize=4), pyo.Var(bounds=(0, 20), initialize=16)
    m.side = Disjunction(expr=[[m.x <= 1], [m.x >= 3]])
    m.square = pyo.Constraint(expr=m.y == m.x**2)
    m.cost = pyo.Objective(expr=m.y)
    return m


class Blind(Scip):
    """Its presolve loses every solution, so it has only its start to offer."""

    def solve(self, problem, settings):
        if settings.start is None:
            return Solution(Status.INFEASIBLE)
        return Solution(
            Status.OPTIMAL, settings.start, problem.columns.cost @ settings.start + problem.offset
        )


def test_a_solver_that_only_returns_its_start_proves_nothing():
    result = solve(curve(), "bigm", solver=Blind(), warm_start=True, time_limit=60)
    assert (result.status, result.bound) == ("numerical_trouble", None)
    assert result.objective == pytest.approx(9)


def test_a_value_below_the_tolerance_needs_a_second_proof():
    m = curve()
    m.trace = pyo.Var(bounds=(0, 1))
    m.leak = pyo.Constraint(expr=1e4 * m.trace == 1e-5 * (1 + m.x))
    result = solve(m, "bigm", time_limit=60)
    assert result.objective == pytest.approx(0, abs=1e-6)
    assert any("'trace'" in warning and "second solve" in warning for warning in result.warnings)


def test_an_optimum_on_the_edge_of_a_domain():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(-3, 0))
    m.row = pyo.Constraint(expr=pyo.asin(2 * m.y - m.x) <= 8.1)
    m.cost = pyo.Objective(expr=m.y)
    result = solve(m, "bigm", time_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-0.5))
    assert pyo.value(m.row.body) == pytest.approx(-1.5708, abs=1e-3)
