"""Continuous sizes, against hand calculations and the paper's MILP, which shares no row of the plant."""

from functools import partial

import pytest

from gdpbatch import load_case
from gdpbatch.models.multiperiod import KIND, cost_of_the_catalogue
from reformulations import ReformulationError, solve
from tests.models.plant_solving import solved
from tests.models.test_multiperiod import two_stages


def drawn(**changes):
    settings = {"random.products": 2, "random.stages": 2, "periods": 2}
    return load_case("multiperiod-continuous", settings).data.replace(**changes)


def one_vessel():
    """It makes 10 batches, so 600 kg need 60 L. The catalogue must buy 100 L, at 20 √100 $."""
    stage = {"name": "only", "sizes": [25, 100], "cost_coefficient": 20, "cost_exponent": 0.5}
    return two_stages(stages=[stage], processing_time=10, tanks=[], tank_size_factor=0, highest_demand=600)


def test_what_the_catalogue_costs_by_hand():
    data = one_vessel()
    cost = cost_of_the_catalogue(data, solved(data), partial(solve, method="bigm", time_limit=60))
    assert cost.proved
    assert cost.continuous_plant[0].size == pytest.approx(60, rel=1e-5)
    assert (cost.at_least, cost.at_most) == pytest.approx((200 - 20 * 60**0.5,) * 2, rel=1e-4)


def test_without_time_for_a_proof_the_cost_is_a_range_from_zero():
    data = drawn(continuous_sizes=False)
    cost = cost_of_the_catalogue(data, solved(data), partial(solve, method="bigm", time_limit=0))
    assert (cost.proved, cost.at_least, cost.at_most) == (False, 0, None)
    assert "not proved optimal" in cost.sheets()[-1].note


@pytest.mark.parametrize("changes", [{}, {"most_batch_difference": 40}, {"most_tanks": 0}])
def test_with_one_size_on_offer_it_is_the_catalogues_plant(changes):
    data = two_stages(**changes)
    expected = solved(data, "paper").profit
    assert solved(data.replace(continuous_sizes=True), "bigm").profit == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    "changes",
    [
        {"processing_time": [[[3, 9], 2], [8, 1]]},
        *(pytest.param(each, marks=pytest.mark.reproduce) for each in ({}, {"batch_limit_periods": 1})),
    ],
)
def test_no_catalogue_beats_it_and_one_of_its_own_sizes_equals_it(changes):
    data = drawn(**changes)
    best = solved(data, "bigm")
    assert solved(data.replace(continuous_sizes=False), "paper").profit <= best.profit * (1 + 1e-6)
    stages = [
        stage.model_copy(update={"sizes": tuple(sorted({*stage.sizes, built.size}))}).model_dump()
        for stage, built in zip(data.stages, best.plant, strict=True)
    ]
    tanks = [
        tank.model_copy(update={"sizes": tuple(sorted({*tank.sizes, built.tank} - {0}))}).model_dump()
        for tank, built in zip(data.tanks, best.plant, strict=False)
    ]
    offered = data.replace(continuous_sizes=False, stages=stages, tanks=tanks)
    assert solved(offered, "paper").profit == pytest.approx(best.profit, rel=1e-5)


def test_the_published_plant_earns_the_published_profit():
    case = load_case("multiperiod-1")
    data = case.data.replace(plant=load_case("multiperiod-2").data.plant, continuous_sizes=True)
    assert solved(data, "bigm").profit == pytest.approx(case.published.objective, rel=1e-5)


def test_the_papers_milp_refuses_it():
    with pytest.raises(ReformulationError, match="standard sizes"):
        KIND.paper(drawn())
