"""Each method's size and LP bound on small models, worked out by hand."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from reformulations import Mixed, ReformulationError, linearize_product, reformulate, solve


def add_windows(block):
    """x is at most 2 for nothing, or at most 6 for a charge of 8, so x - charge is 2 at best."""
    block.x, block.charge = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 8))
    block.window = Disjunction(expr=[[block.x <= 2], [block.x <= 6, block.charge >= 8]])
    return block.x - block.charge


def maximizing(model, profit):
    model.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return model


def windows():
    model = pyo.ConcreteModel()
    return maximizing(model, add_windows(model) + model.x / 2)


@pytest.mark.parametrize(
    ("method", "expected", "continuous"),
    [
        # x <= 2 + 8 y and x <= 10 - 4 y meet at y = 2/3.
        ("bigm", 1.5 * 22 / 3 - 16 / 3, 2),
        # x <= 2 + 4 y gives 3 - 2 y.
        ("mbigm", 3, 2),
        ("reaggregated", 3, 2),
        ("bilinear", 3, 2),
        ("hull", 3, 6),
    ],
)
def test_windows(method, expected, continuous):
    milp = reformulate(windows(), method)
    assert milp.relaxation() == pytest.approx(expected)
    assert milp.size.continuous == continuous


def test_exact_ms_see_what_a_box_cannot():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(0, 10))
    x = list(model.x.values())
    pairs = [x[0] + x[1] <= 4, x[1] + x[2] <= 4, x[0] + x[2] <= 4]
    model.choice = Disjunction(expr=[[sum(x) <= 5], pairs])
    maximizing(model, sum(x))
    assert reformulate(model, "mbigm(exact=true)").relaxation() == pytest.approx(6)
    assert reformulate(model, "mbigm").relaxation() > 6.1


def test_bilinear_splits_only_the_variable_whose_coefficient_differs():
    model = pyo.ConcreteModel()
    model.batches, model.amount = pyo.Var(bounds=(0, 50)), pyo.Var(bounds=(0, 100))
    model.size = Disjunction(expr=[[model.batches >= model.amount / size] for size in (2, 4, 5)])
    assert reformulate(model, "bilinear").size.continuous == 2 + 3
    assert reformulate(model, "hull").size.continuous == 2 + 6


def two_sites():
    model = pyo.ConcreteModel()
    model.north, model.south = pyo.Block(), pyo.Block()
    sites = model.north, model.south
    return maximizing(model, sum(add_windows(site) + site.x / 2 for site in sites))


@pytest.mark.parametrize("choice", ["component", "north.window", "n*"])
def test_mixed_gives_each_disjunction_its_own_method(choice):
    model = two_sites()
    method = Mixed({model.north.window if choice == "component" else choice: "hull"}, default="bigm")
    assert reformulate(model, method).relaxation() == pytest.approx(3 + 17 / 3)
    assert solve(model, method).objective == pytest.approx(6)


def test_mixed_refuses_a_name_that_matches_nothing():
    with pytest.raises(ReformulationError, match=r"nroth\.window"):
        reformulate(two_sites(), Mixed({"nroth.window": "hull"}))


@pytest.mark.parametrize("amount", [-3, 0, 4])
@pytest.mark.parametrize("chosen", ["small", "large"])
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_product_linearized_by_hand_is_exact(amount, chosen, sense):
    model = pyo.ConcreteModel()
    model.amount, model.size = pyo.Var(bounds=(-3, 5)), pyo.Var(["small", "large"], domain=pyo.Binary)
    model.one = pyo.Constraint(expr=sum(model.size.values()) == 1)
    product = linearize_product(model, "by_size", model.amount, model.size)
    model.amount.fix(amount)
    model.size[chosen].fix(1)
    model.goal = pyo.Objective(expr=product["small"], sense=sense)
    assert solve(model).objective == pytest.approx(amount * (chosen == "small"))


def test_a_product_needs_bounds():
    model = pyo.ConcreteModel()
    model.amount, model.size = pyo.Var(bounds=(0, None)), pyo.Var([1, 2], domain=pyo.Binary)
    with pytest.raises(ReformulationError, match="both bounds of 'amount'"):
        linearize_product(model, "by_size", model.amount, model.size)
