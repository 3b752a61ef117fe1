"""The passes that `auto` runs, on models whose LP bounds are worked out by hand."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from reformulations import Tighten, read, reformulate, solve


def bound(model, method):
    return reformulate(model, method).relaxation()


def binary(disjunction, term):
    return disjunction.disjuncts[term].binary_indicator_var


def test_tighten_takes_the_union_of_the_terms_that_are_possible():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 100)), pyo.Var(bounds=(0, 100))
    model.link = pyo.Constraint(expr=model.x + model.y <= 30)
    model.window = Disjunction(expr=[[model.x == 4], [pyo.inequality(6, model.x, 9)], [model.x >= 50]])
    columns = Tighten().apply(read(model)).columns
    box = {columns.names[k]: (columns.lower[k], columns.upper[k]) for k in range(len(columns))}
    assert box["x"] == pytest.approx((4, 9), abs=1e-6)
    assert box["y"] == pytest.approx((0, 26), abs=1e-6)
    assert [upper for name, (_, upper) in box.items() if "disjuncts" in name] == [1, 1, 0]


def two_jobs_on_one_or_two_units():
    model = pyo.ConcreteModel()
    model.work, model.time = pyo.Var([1, 2], bounds=(0, 20)), pyo.Var([1, 2], bounds=(0, 10))
    model.horizon = pyo.Constraint(expr=model.time[1] + model.time[2] <= 10)
    model.units = Disjunction(expr=[[model.time[j] >= model.work[j] / n for j in (1, 2)] for n in (1, 2)])
    model.profit = pyo.Objective(
        expr=sum(model.work.values()) - 12 * binary(model.units, 1), sense=pyo.maximize
    )
    return model


def test_shared_rows_stops_half_a_fast_term_from_serving_everything():
    model = two_jobs_on_one_or_two_units()
    # Half of the second term holds 5 hours of each job, all at double speed: 20 - 6.
    assert bound(model, "hull") == pytest.approx(14)
    assert bound(model, "shared_rows+mbigm") == pytest.approx(10)
    assert solve(model, "shared_rows+mbigm").objective == pytest.approx(10)


def test_shared_rows_leaves_a_row_that_a_term_covers_only_in_part():
    model = two_jobs_on_one_or_two_units()
    model.idle = pyo.Var(bounds=(-10, 10))
    model.horizon.set_value(model.time[1] + model.time[2] + model.idle <= 10)
    assert reformulate(model, "shared_rows+bigm").size == reformulate(model, "bigm").size
    assert solve(model, "shared_rows+bigm").objective == pytest.approx(28)


def test_linked_choices_prices_a_fractional_count_at_the_settled_price():
    model = pyo.ConcreteModel()
    model.price, model.cost = pyo.Var(bounds=(1, 10)), pyo.Var(bounds=(1, 30))
    model.size = Disjunction(expr=[[model.price == price] for price in (1, 4, 10)])
    model.units = Disjunction(expr=[[model.cost == count * model.price] for count in (1, 3)])
    model.middle_size = pyo.Constraint(expr=binary(model.size, 1) >= 1)
    model.half_of_three = pyo.Constraint(expr=binary(model.units, 1) >= 0.5)
    model.least = pyo.Objective(expr=model.cost)
    # The hull lets the three units cost 1 each and the single one 7.
    assert bound(model, "hull") == pytest.approx((3 * 1 + 7) / 2)
    assert bound(model, "linked_choices+mbigm") == pytest.approx((3 * 4 + 4) / 2)
    assert reformulate(model, "linked_choices+mbigm").size.binaries == 5
    assert solve(model, "linked_choices+mbigm").objective == pytest.approx(12)


def test_staircase_finds_the_order_of_shuffled_terms_and_keeps_the_lp():
    model = pyo.ConcreteModel()
    model.volume, model.cost = pyo.Var(bounds=(0, 50)), pyo.Var(bounds=(0, 9))
    sizes = {30: 6, 10: 1, 50: 9, 20: 3, 40: 8}
    model.need = pyo.Constraint(expr=model.volume >= 25)
    model.size = Disjunction(
        expr=[[model.volume <= size, model.cost >= cost] for size, cost in sizes.items()]
    )
    model.least = pyo.Objective(expr=model.cost)
    milp = reformulate(model, "staircase+mbigm")
    names = milp.problem.columns.names
    steps = [names[k] for k in range(len(names)) if "or_later" in names[k]]
    assert [list(sizes)[int(name.split("[")[1][0])] for name in steps] in ([20, 30, 40], [40, 30, 20])
    assert milp.size.binaries == 4
    assert milp.relaxation() == pytest.approx(bound(model, "mbigm")) == pytest.approx(1 + 15 * 8 / 40)
    assert milp.solve().objective == pytest.approx(6)
    assert [term.indicator_var.value for term in model.size.disjuncts] == [True, False, False, False, False]


def test_staircase_leaves_terms_that_have_no_order():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(6), bounds=(0, 1))
    model.one_is_off = Disjunction(expr=[[x <= 0] for x in model.x.values()])
    assert not reformulate(model, "staircase+mbigm").notes
