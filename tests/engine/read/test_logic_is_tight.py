from functools import reduce

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from reformulations import reformulate, solve

# Each with the rows that it takes as a global rule.
PLAIN_RULES = {
    "clause": (lambda a, b, c, d: pyo.lor(a, ~b, c, ~d), 1),
    "implication": (lambda a, b, c, d: pyo.land(a, b).implies(pyo.lor(c, d)), 1),
    "negated conjunction": (lambda a, b, c, d: ~pyo.land(a, b, ~c), 1),
    "conjunction of clauses": (lambda a, b, c, d: pyo.land(pyo.lor(a, b), c.implies(d)), 2),
    "equivalence": (lambda a, b, c, d: a.equivalent_to(b), 2),
    "xor": (lambda a, b, c, d: pyo.xor(a, b), 2),
    "definition": (lambda a, b, c, d: a.equivalent_to(pyo.lor(b, c)), 3),
    "atleast": (lambda a, b, c, d: pyo.atleast(2, a, ~b, c, d), 1),
    "atmost": (lambda a, b, c, d: pyo.atmost(2, a, b, c, d), 1),
    "exactly": (lambda a, b, c, d: pyo.exactly(2, a, b, c, d), 2),
    "negated count": (lambda a, b, c, d: ~pyo.atmost(1, a, b, c, d), 1),
}


def switches(count):
    """A model that pays 1 for each switch that is on, and the switches' indicators."""
    model = pyo.ConcreteModel()
    model.paid = pyo.Var(range(count), bounds=(0, 1))
    model.switch = Disjunction(range(count), rule=lambda m, k: [[m.paid[k] >= 1], [m.paid[k] <= 0]])
    model.cost = pyo.Objective(expr=sum(model.paid.values()))
    return model, [switch.disjuncts[0].indicator_var for switch in model.switch.values()]


def growth(model, block, formula):
    """The columns and the rows that a rule on the block adds."""
    before = reformulate(model, "bigm").size
    block.rule = pyo.LogicalConstraint(expr=formula)
    after = reformulate(model, "bigm").size
    columns = [size.binaries + size.integers + size.continuous for size in (before, after)]
    return columns[1] - columns[0], after.rows - before.rows


@pytest.mark.parametrize("on_a_disjunct", [False, True])
@pytest.mark.parametrize("name", PLAIN_RULES)
def test_a_clause_or_a_count_adds_no_column(name, on_a_disjunct):
    rule, most_rows = PLAIN_RULES[name]
    model, on = switches(5)
    columns, rows = growth(model, model.switch[4].disjuncts[0] if on_a_disjunct else model, rule(*on[:4]))
    assert columns == 0
    assert 1 <= rows <= most_rows


def test_a_count_loses_nothing_in_the_relaxation():
    model, on = switches(6)
    model.rule = pyo.LogicalConstraint(expr=pyo.atleast(4, on))
    assert reformulate(model, "bigm").relaxation() == pytest.approx(4)


@pytest.mark.parametrize(
    ("link", "fewest_on"),
    [
        (lambda chain, a, b: pyo.xor(pyo.xor(chain, a), b), 1),
        (lambda chain, a, b: pyo.equivalent(pyo.equivalent(chain, a), b), 1),
        (lambda chain, a, b: pyo.land(pyo.lor(chain, a), b), 2),
        (lambda chain, a, b: pyo.atleast(2, chain, a, b), 2),
    ],
    ids=["parity", "equivalences", "alternating", "majorities"],
)
def test_a_deep_formula_grows_linearly(link, fewest_on):
    model, on = switches(41)
    formula = reduce(lambda chain, k: link(chain, on[k], on[k + 1]), range(1, 41, 2), on[0])
    columns, rows = growth(model, model, formula)
    assert columns <= 2 * len(on)
    assert rows <= 8 * len(on)
    assert solve(model, "bigm", time_limit=60).objective == pytest.approx(fewest_on)
    assert pyo.value(formula)


def test_a_disjunction_of_conjunctions_is_not_multiplied_out():
    model, on = switches(40)
    columns, rows = growth(model, model, pyo.lor(*(pyo.land(on[k], on[k + 1]) for k in range(0, 40, 2))))
    assert columns <= 20
    assert rows <= 4 * len(on)
    assert solve(model, "bigm", time_limit=60).objective == pytest.approx(2)
