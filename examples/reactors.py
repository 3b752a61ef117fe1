"""A choice among three reactors, each of which works in its own range. The data are made up.

gdpbatch draw examples/reactors.py:build temperature pressure
"""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction


def build():
    model = pyo.ConcreteModel()
    t = model.temperature = pyo.Var(bounds=(0, 10))
    p = model.pressure = pyo.Var(bounds=(0, 10))

    model.stirred, model.tubular, model.fluidized = Disjunct(), Disjunct(), Disjunct()
    model.stirred.range = pyo.Constraint(expr=(t - 2) ** 2 + (p - 3) ** 2 <= 1.5**2)
    model.tubular.range = pyo.Constraint(expr=(t - 4.5) ** 2 + 3 * (p - 8) ** 2 <= 2**2)
    model.fluidized.range = pyo.ConstraintList()
    for row in (p >= 1, t + p <= 10.5, p <= 2 * t - 10):
        model.fluidized.range.add(row)
    model.reactor = Disjunction(expr=[model.stirred, model.tubular, model.fluidized])

    model.output = pyo.Objective(expr=t + 0.5 * p, sense=pyo.maximize)
    return model
