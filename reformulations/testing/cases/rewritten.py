"""Models that Pyomo has rewritten, or whose parts are tied, borrowed or stored in unusual ways."""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from reformulations.testing.cases.case import case


def _ovens() -> pyo.ConcreteModel:
    """The small oven earns 3*3 - 1 = 8 and the large one 3*7 - 9 = 12."""
    m = pyo.ConcreteModel()
    m.trays = pyo.Var(bounds=(0, 10))
    m.rent = pyo.Var(bounds=(0, 20))
    m.small = Disjunct()
    m.small.limit = pyo.Constraint(expr=m.trays <= 3)
    m.small.price = pyo.Constraint(expr=m.rent == 1)
    m.large = Disjunct()
    m.large.limit = pyo.Constraint(expr=(5, m.trays, 7))
    m.large.price = pyo.Constraint(expr=m.rent == 9)
    m.oven = Disjunction(expr=[m.small, m.large])
    m.profit = pyo.Objective(expr=3 * m.trays - m.rent, sense=pyo.maximize)
    return m


@case(8.0)
def boolean_tied_to_boolean_indicator() -> pyo.ConcreteModel:
    """A Boolean is associated with the large oven's indicator_var, not with its binary, and must be false.
    That leaves the small oven: 3*3 - 1 = 8."""
    m = _ovens()
    m.needs_permit = pyo.BooleanVar()
    m.needs_permit.associate_binary_var(m.large.indicator_var)
    m.no_permit = pyo.LogicalConstraint(expr=pyo.lnot(m.needs_permit))
    return m


@case(9.0)
def fixed_boolean_tied_to_nested_indicator() -> pyo.ConcreteModel:
    """The large oven bakes a seventh tray only on a night shift, whose Boolean is fixed to False.
    By day it earns 3*6 - 9 = 9, against 8 for the small oven. The night shift would earn 12."""
    m = _ovens()
    m.large.day = Disjunct()
    m.large.day.limit = pyo.Constraint(expr=m.trays <= 6)
    m.large.night = Disjunct()
    m.large.night.floor = pyo.Constraint(expr=m.trays >= 6.5)
    m.large.shift = Disjunction(expr=[m.large.day, m.large.night])
    m.at_night = pyo.BooleanVar()
    m.at_night.associate_binary_var(m.large.night.binary_indicator_var)
    m.night_needs_large = pyo.LogicalConstraint(expr=m.at_night.implies(m.large.indicator_var))
    m.at_night.fix(False)
    return m


@case(19.0)
def after_a_basic_step() -> pyo.ConcreteModel:
    """Pyomo's basic step merges the choice of oven with that of a van. It deactivates the old disjuncts but
    leaves their indicators free, and ties them to the new ones by rows.
    The large oven earns 12, and the van 2*6 - 5 = 7 against the bicycle's 2*2 = 4: 19."""
    from pyomo.gdp.basic_step import apply_basic_step

    m = _ovens()
    m.drops = pyo.Var(bounds=(0, 8))
    m.hire = pyo.Var(bounds=(0, 9))
    m.delivery = Disjunction(expr=[[m.drops <= 2, m.hire == 0], [m.drops <= 6, m.hire == 5]])
    m.profit.expr += 2 * m.drops - m.hire
    m.merged = apply_basic_step([m.oven, m.delivery])
    return m


@case(9.0)
def reference_to_a_shelved_row() -> pyo.ConcreteModel:
    """A row is kept on a deactivated Block, and the large oven takes it up by Reference.
    The large oven then earns 3*6 - 9 = 9, against 8 for the small one. Without the row it would earn 12."""
    m = _ovens()
    m.shelf = pyo.Block()
    m.shelf.fire_code = pyo.Constraint(expr=m.trays <= 6)
    m.shelf.deactivate()
    m.large.fire_code = pyo.Reference(m.shelf.fire_code)
    return m


@case(2.0)
def stock_carried_through_a_year() -> pyo.ConcreteModel:
    """Each day's stock is an Expression of the day before's, and 1% is lost overnight.
    The last day's purchase, of at most 2, loses least. A delivery of 1.98 needs just that, at a cost of 2;
    the alternative is a fine of 5."""
    m = pyo.ConcreteModel()
    m.days = pyo.RangeSet(365)
    m.bought = pyo.Var(m.days, bounds=(0, 2))
    m.fine = pyo.Var(bounds=(0, 5))
    m.stock = pyo.Expression(m.days)
    for day in m.days:
        before = m.stock[day - 1] if day > 1 else 0
        m.stock[day] = (before + m.bought[day]) * 0.99
    m.order = Disjunction(expr=[[m.stock[365] >= 1.98], [m.fine >= 5]])
    m.cost = pyo.Objective(expr=sum(m.bought.values()) + m.fine)
    return m


@case(9.0)
def rows_given_as_a_matrix() -> pyo.ConcreteModel:
    """A MatrixConstraint holds the one row 2*trays <= 12.
    The large oven earns 3*6 - 9 = 9, against 8 for the small one."""
    from pyomo.core.base.matrix_constraint import MatrixConstraint

    m = _ovens()
    m.flour = MatrixConstraint([2.0], [0], [0, 1], [None], [12.0], [m.trays])
    return m


@case(12.0)
def block_choosing_among_outer_disjuncts() -> pyo.Block:
    """The Block to be solved has its own Disjunction over disjuncts that are declared on the model above it.
    The large oven earns 3*7 - 9 = 12."""
    m = _ovens()
    m.oven.deactivate()
    m.profit.deactivate()
    m.study = pyo.Block()
    m.study.oven = Disjunction(expr=[m.small, m.large])
    m.study.profit = pyo.Objective(expr=3 * m.trays - m.rent, sense=pyo.maximize)
    m.study.whole = [m]  # A Block holds its parent only weakly.
    return m.study


@case(8.0)
def transformed_disjunct_used_again() -> pyo.ConcreteModel:
    """After gdp.bigm, a new Disjunction asks for the small oven or else a single tray. The small oven's
    indicator is still a free binary, so it can be chosen: 3*3 - 1 = 8. With a single tray it would earn 2."""
    m = _ovens()
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    m.trial = Disjunct()
    m.trial.limit = pyo.Constraint(expr=m.trays <= 1)
    m.caution = Disjunction(expr=[m.small, m.trial])
    return m


@case(12.0)
def unsigned_big_m() -> pyo.ConcreteModel:
    """The BigM suffix holds an ample 100 as an unsigned numpy integer, whose negative wraps around.
    The large oven earns 3*7 - 9 = 12."""
    import numpy as np

    m = _ovens()
    m.BigM = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    m.BigM[None] = np.uint16(100)
    return m
