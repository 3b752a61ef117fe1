"""Functions that are undefined, or huge, where their term is not in force."""

import math

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from reformulations.testing.cases.case import case


@case(4.0, "convex")
def logarithm_of_an_unused_flow() -> pyo.ConcreteModel:
    """Importing earns at most 3 log(3) - 3 = 0.3. Exporting 4 earns 4, and its flow has no logarithm."""
    m = pyo.ConcreteModel()
    m.flow = pyo.Var(bounds=(-4, 10))
    m.gain = pyo.Var(bounds=(0, 10))
    m.trade = Disjunction(expr=[[m.flow >= 1, m.gain <= 3 * pyo.log(m.flow)], [m.flow <= -1, m.gain == 0]])
    m.profit = pyo.Objective(expr=m.gain - m.flow, sense=pyo.maximize)
    return m


@case(14.0, "convex")
def cycle_time_of_an_absent_unit() -> pyo.ConcreteModel:
    """With the unit, 36 / size + size is least at size 6, and costs 12 + 3 = 15. Without it the cost is 14."""
    m = pyo.ConcreteModel()
    m.size = pyo.Var(bounds=(0, 20))
    m.hours = pyo.Var(bounds=(0, 40))
    m.built = Disjunct()
    m.built.least = pyo.Constraint(expr=m.size >= 2)
    m.built.cycle = pyo.Constraint(expr=m.hours >= 36 / m.size)
    m.absent = Disjunct()
    m.absent.nothing = pyo.Constraint(expr=m.size == 0)
    m.absent.by_hand = pyo.Constraint(expr=m.hours == 14)
    m.unit = Disjunction(expr=[m.built, m.absent])
    m.cost = pyo.Objective(expr=m.hours + m.size + 3 * m.built.binary_indicator_var)
    return m


@case(math.log(20) + 9, "convex")
def steep_exponential() -> pyo.ConcreteModel:
    """From the bounds alone M is e^60. The hot reactor earns log(20) + 9 = 11.996, the cold one 60 - 50."""
    m = pyo.ConcreteModel()
    m.rate = pyo.Var(bounds=(0, 60))
    m.bonus = pyo.Var(bounds=(-50, 9))
    m.reactor = Disjunction(expr=[[pyo.exp(m.rate) <= 20, m.bonus == 9], [m.bonus == -50]])
    m.profit = pyo.Objective(expr=m.rate + m.bonus, sense=pyo.maximize)
    return m


@case(6.0, "convex")
def domain_is_the_only_limit() -> pyo.ConcreteModel:
    """Only its root keeps x from passing 4 in the first term, and 6 in the second. Each root must leave the
    other term alone, and neither term may forget its own."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.y = pyo.Var(bounds=(-5, 0))
    m.way = Disjunction(expr=[[m.y <= pyo.sqrt(4 - m.x)], [m.y <= pyo.sqrt(6 - m.x)]])
    m.gain = pyo.Objective(expr=m.x + m.y, sense=pyo.maximize)
    return m


@case(2.0, "convex")
def logarithms_on_opposite_sides() -> pyo.ConcreteModel:
    """No x suits both logarithms, and neither is defined at 0, the usual base of a perspective.
    x - 3 >= 1 gives a cost of 16 / 2, and -1 - x >= 1 one of 4 / 2."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-8, 8))
    m.way = Disjunction(expr=[[pyo.log(m.x - 3) >= 0], [pyo.log(-1 - m.x) >= 0]])
    m.cost = pyo.Objective(expr=m.x**2 / 2)
    return m


@case(3.0, "convex")
def term_that_is_nowhere_defined() -> pyo.ConcreteModel:
    """The first term's logarithm has no value within the bounds, nor the second's at the fixed variable.
    Both are false, which leaves x >= 3."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.size = pyo.Var(initialize=0)
    m.size.fix()
    m.way = Disjunction(expr=[[pyo.log(m.x - 11) >= -5], [m.x >= pyo.log(m.size)], [m.x >= 3]])
    m.cost = pyo.Objective(expr=m.x)
    return m


@case(-3.0, "convex")
def domain_from_the_parent() -> pyo.ConcreteModel:
    """Only the parent's row keeps the inner divisors from 0. Running costs at least 2√4 = 4, and selling 3
    with the unit off earns 3."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-3, 9))
    m.hours = pyo.Var(bounds=(0, 20))
    m.on = Disjunct()
    m.on.least = pyo.Constraint(expr=m.x >= 1)
    m.on.speed = Disjunction(expr=[[m.hours >= 4 / m.x], [m.hours >= 1 + 9 / m.x**2]])
    m.off = Disjunct()
    m.off.sells = pyo.Constraint(expr=m.x <= 0)
    m.state = Disjunction(expr=[m.on, m.off])
    m.cost = pyo.Objective(expr=m.x + m.hours)
    return m


@case(-0.25, "nonconvex")
def both_sides_of_a_pole() -> pyo.ConcreteModel:
    """1 / x <= -4 holds from -1/4 up to the pole, and 1 / x >= 4 from the pole up to 1/4."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-2, 2))
    m.way = Disjunction(expr=[[1 / m.x <= -4], [1 / m.x >= 4]])
    m.cost = pyo.Objective(expr=m.x)
    return m
