"""The passes that state what a model already implies, against hand calculations."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from reformulations import Tangents, read, reformulate, solve


def test_term_bounds_price_a_distance_in_the_relaxation():
    m = pyo.ConcreteModel()
    m.a, m.b, m.distance = (pyo.Var(bounds=(0, 10)) for _ in range(3))
    m.spans = pyo.Constraint([-1, 1], rule=lambda m, sign: m.distance >= sign * (m.a - m.b))
    m.order = Disjunction(expr=[[m.a + 2 <= m.b], [m.b + 3 <= m.a]])
    m.cost = pyo.Objective(expr=m.distance)
    assert reformulate(m, "mbigm").relaxation() == pytest.approx(0)
    assert reformulate(m, "term_bounds+mbigm").relaxation() == pytest.approx(2)


def test_ordered_binaries_keep_the_optimum():
    m = pyo.ConcreteModel()
    sizes, costs = [7, 2, 11, 4], [5, 1, 6, 9]
    m.pick = pyo.Var(range(4), domain=pyo.Binary)
    m.one = pyo.Constraint(expr=sum(m.pick.values()) == 1)
    m.enough = pyo.Constraint(expr=sum(size * m.pick[k] for k, size in enumerate(sizes)) >= 3)
    m.cost = pyo.Objective(expr=sum(cost * m.pick[k] for k, cost in enumerate(costs)))
    result = solve(m, "ordered_binaries+bigm", time_limit=60)
    assert any(note.startswith("ordered_binaries") for note in result.notes)
    assert (result.objective, [round(pick.value) for pick in m.pick.values()]) == (5, [1, 0, 0, 0])


def test_tangents_are_added_only_where_they_are_valid():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-1, 2)), pyo.Var(bounds=(-1, 2))
    m.outside = pyo.Constraint(expr=m.y**2 >= 2.25)
    m.cost = pyo.Objective(expr=pyo.exp(m.x) - 2 * m.x + m.y)
    program = read(m)
    assert len(Tangents(points=5).apply(program).rows) == len(program.rows) + 5
    assert solve(m, "tangents+bigm", time_limit=60).objective == pytest.approx(3.5 - 2 * math.log(2))
