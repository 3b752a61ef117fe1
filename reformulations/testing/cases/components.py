"""Pyomo's components: fixed, deactivated, mutable, referenced or constant."""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from reformulations.testing.cases.case import case


@case(13.0)
def fixed_and_deactivated_disjuncts() -> pyo.ConcreteModel:
    """The cheapest site is deactivated, the next is fixed False, and the dearer cover is fixed True.
    That leaves a rent of 8 and a premium of 5."""
    m = pyo.ConcreteModel()
    rents = {"quay": 2, "mill": 3, "yard": 8, "park": 11}
    m.rent = pyo.Var(bounds=(0, 15))
    m.premium = pyo.Var(bounds=(0, 15))
    m.site = Disjunct(list(rents))
    for name, rent in rents.items():
        m.site[name].price = pyo.Constraint(expr=m.rent == rent)
    m.location = Disjunction(expr=list(m.site.values()))
    m.basic = Disjunct()
    m.basic.price = pyo.Constraint(expr=m.premium >= 1)
    m.full = Disjunct()
    m.full.price = pyo.Constraint(expr=m.premium >= 5)
    m.cover = Disjunction(expr=[m.basic, m.full])
    m.site["quay"].deactivate()
    m.site["mill"].indicator_var.fix(False)
    m.full.indicator_var.fix(True)
    m.cost = pyo.Objective(expr=m.rent + m.premium)
    return m


@case(6.0)
def params_expressions_and_blocks() -> pyo.ConcreteModel:
    """A mutable Param and a named Expression change after the rows are written; rows sit on Blocks inside
    disjuncts and one Block is deactivated. The kiln then allows 4*charge + 2 <= 26, so charge = 6."""
    m = pyo.ConcreteModel()
    m.allowance = pyo.Param(initialize=10, mutable=True)
    m.charge = pyo.Var(bounds=(0, 9))
    m.energy = pyo.Expression(expr=m.charge)
    m.kiln = Disjunct()
    m.kiln.supply = pyo.Block()
    m.kiln.supply.limit = pyo.Constraint(expr=m.energy <= m.allowance)
    m.kiln.repair = pyo.Block()
    m.kiln.repair.limit = pyo.Constraint(expr=m.charge <= 1)
    m.air_dry = Disjunct()
    m.air_dry.racks = pyo.Block()
    m.air_dry.racks.limit = pyo.Constraint(expr=m.charge <= m.allowance / 8)
    m.drying = Disjunction(expr=[m.kiln, m.air_dry])
    m.output = pyo.Objective(expr=m.charge, sense=pyo.maximize)
    m.allowance.set_value(26)
    m.energy.set_value(4 * m.charge + 2)
    m.kiln.repair.deactivate()
    return m


@case(7.0)
def deactivated_block_of_disjuncts() -> pyo.ConcreteModel:
    """A deactivated Block holds a disjunction that would cap x at 2. It is absent, so the other gives 7."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.old = pyo.Block()
    m.old.band = Disjunction(expr=[[m.x <= 1], [m.x <= 2]])
    m.old.deactivate()
    m.band = Disjunction(expr=[[m.x <= 5], [m.x <= 7]])
    m.gain = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


@case(13.0, refusal_names=("band",))
def deactivated_disjunction() -> pyo.ConcreteModel:
    """Without its disjunction, neither term for x[2] need hold, so x[2] reaches 10 beside x[1] = 3."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 10))
    m.band = Disjunction([1, 2], rule=lambda m, k: [[m.x[k] <= 2], [m.x[k] <= 3]])
    m.band[2].deactivate()
    m.gain = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    return m


@case(12.0)
def references_count_once() -> pyo.ConcreteModel:
    """References show the same variables, rows and disjuncts a second time. The rows stay inside their
    disjuncts, and each of the two units reaches 6."""
    m = pyo.ConcreteModel()
    m.unit = pyo.Block([1, 2])
    for unit in m.unit.values():
        unit.rate = pyo.Var(bounds=(0, 10))
        unit.slow = Disjunct()
        unit.slow.limit = pyo.Constraint(expr=unit.rate <= 2)
        unit.fast = Disjunct()
        unit.fast.limit = pyo.Constraint(expr=unit.rate <= 6)
        unit.fast.limits = pyo.Reference(unit.fast.limit)
        unit.mode = Disjunction(expr=[unit.slow, unit.fast])
    m.rates = pyo.Reference(m.unit[:].rate)
    m.slow_terms = pyo.Reference(m.unit[:].slow)
    m.modes = pyo.Reference(m.unit[:].mode)
    m.output = pyo.Objective(expr=sum(m.rates.values()), sense=pyo.maximize)
    return m


@case(5.0)
def constant_rows() -> pyo.ConcreteModel:
    """A fixed variable makes one row false and one true. The false one rules out its term, as does
    Constraint.Infeasible, which leaves the term that costs 5."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.stock = pyo.Var(initialize=3)
    m.stock.fix()
    m.way = Disjunction(
        expr=[
            [m.stock >= 4, m.x >= 1],
            [pyo.Constraint.Infeasible, m.x >= 2],
            [m.stock <= 4, pyo.Constraint.Feasible, m.x >= 5],
        ]
    )
    m.cost = pyo.Objective(expr=m.x)
    return m


@case(6.0)
def stale_values_and_a_spare_objective() -> pyo.ConcreteModel:
    """Values left by an earlier solve fix nothing, and a deactivated objective is absent: x reaches 6."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10), initialize=1)
    m.band = Disjunction(expr=[[m.x <= 2], [pyo.inequality(4, m.x, 6)]])
    m.band.disjuncts[0].indicator_var.set_value(True)
    m.band.disjuncts[1].indicator_var.set_value(False)
    m.spare = pyo.Objective(expr=m.x)
    m.spare.deactivate()
    m.gain = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


@case(7.0)
def special_ordered_set() -> pyo.ConcreteModel:
    """Only one of the two may be nonzero, which gives 7. Ignoring the set would give 7 + 5."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 10))
    m.band = Disjunction(expr=[[m.x[1] <= 7, m.x[2] <= 5], [m.x[1] <= 1, m.x[2] <= 6]])
    m.one_only = pyo.SOSConstraint(var=m.x, sos=1)
    m.gain = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    return m
