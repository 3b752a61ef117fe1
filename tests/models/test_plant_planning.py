"""The planning rows that both batch plants share, against answers worked out by hand.

The plant is free and makes up to 100 kg an hour; a period has 10 hours; a kilogram takes one of ore.
"""

import pytest

from gdpbatch.models import multiperiod, stochastic
from tests.models.plant_solving import solved

UNIT = {"name": "mixer", "sizes": [100], "cost_coefficient": 0, "cost_exponent": 1}
BASE = {
    "products": ["paint"],
    "materials": ["ore"],
    "periods": 3,
    "hours": 10,
    "price": 5,
    "recipe": 1,
    "material_price": 1,
    "size_factor": 1,
    "processing_time": 1,
}


@pytest.fixture(params=["multiperiod", "stochastic"])
def plan(request):
    """Solves for the plan. Tables of the one product or material are given by period."""

    def best_plan(highest, lowest=0, **changes):
        fields = BASE | {
            key: [value] if isinstance(value, list) and key not in ("hours", "materials") else value
            for key, value in changes.items()
        }
        if request.param == "multiperiod":
            data = multiperiod.MultiperiodData(
                **fields, stages=[UNIT], highest_demand=[highest], lowest_demand=[lowest]
            )
        else:
            data = stochastic.StochasticData(
                **fields,
                operations=[UNIT],
                scenarios=[{"name": "sure", "probability": 1}],
                highest_demand=[[highest]],
                lowest_demand=[[lowest]],
            )
        answer = solved(data)
        return answer.plan if request.param == "multiperiod" else answer.scenarios["sure"].plan

    return best_plan


def profit(plan):
    return pytest.approx(plan.economics.operating_profit, abs=1e-6)


@pytest.mark.parametrize(("lifetime", "sold"), [(0, 1000), (1, 2000), (2, 3000), (float("inf"), 3000)])
def test_a_product_is_made_no_earlier_than_its_lifetime_allows(plan, lifetime, sold):
    assert profit(plan([0, 0, 5000], product_lifetime=lifetime)) == 4 * sold


@pytest.mark.parametrize(("lifetime", "cost"), [(0, 700), (1, 500), (2, 300)])
def test_cheap_material_lasts_only_for_its_lifetime(plan, lifetime, cost):
    found = plan(100, material_price=[1, 3, 3], material_lifetime=lifetime, product_lifetime=0)
    assert found.economics.purchases == pytest.approx(cost)


def test_an_opening_stock_that_cannot_be_sold_in_time_is_wasted(plan):
    found = plan(100, product_opening_stock=500, product_lifetime=1, product_waste_cost=2)
    assert found.products["paint"].waste == pytest.approx((300, 0, 0))
    assert profit(found) == 1500 - 600 - 100


def test_material_that_is_dear_to_dump_is_made_into_product_that_is_not(plan):
    found = plan(
        100,
        periods=1,
        material_opening_stock=600,
        material_lifetime=0,
        material_waste_cost=3,
        operating_cost=1,
    )
    assert found.products["paint"].production == pytest.approx((600,))
    assert profit(found) == 500 - 600


def test_material_beyond_what_the_plant_can_use_is_wasted_at_its_cost(plan):
    found = plan(5000, periods=1, material_opening_stock=1200, material_lifetime=0, material_waste_cost=3)
    assert found.materials["ore"].waste == pytest.approx((200,))
    assert found.economics.waste == pytest.approx(600)


def test_a_late_delivery_is_charged_for_every_period_that_it_is_owed(plan):
    found = plan(2500, lowest=[2500, 0, 0], late_penalty=2)
    assert found.products["paint"].late == pytest.approx((1500, 500, 0))
    assert profit(found) == 4 * 3000 - 2 * 2000


def test_what_is_owed_is_reported_without_a_penalty_too(plan):
    # Without a cost of holding, selling late would be just as good.
    found = plan(2500, lowest=[2500, 0, 0], product_holding_cost=0.01)
    assert found.products["paint"].late == pytest.approx((1500, 500, 0))


def test_product_capacity_limits_what_is_made_ahead(plan):
    assert profit(plan([0, 0, 5000], product_capacity=[9000, 250, 0])) == 4 * 1250


def test_material_capacity_limits_what_is_bought_ahead(plan):
    found = plan(100, material_price=[1, 3, 3], material_capacity=50, product_lifetime=0)
    assert found.economics.purchases == pytest.approx(150 + 3 * 150)


def test_unequal_periods_set_both_output_and_holding_cost(plan):
    found = plan([0, 5000], periods=2, hours=[4, 20], product_holding_cost=0.01)
    assert found.products["paint"].production == pytest.approx((400, 2000))
    assert found.products["paint"].hours == pytest.approx((4, 20))
    assert found.economics.product_holding == pytest.approx(0.01 * 200 * (4 + 20))


def test_factors_vary_by_period(plan):
    found = plan(
        5000, size_factor=[[1, 2, 1]], processing_time=[[1, 1, 4]], recipe=[[1, 2, 3]], product_lifetime=0
    )
    assert found.products["paint"].production == pytest.approx((1000, 500, 250))
    assert found.materials["ore"].consumption == pytest.approx((1000, 1000, 750))


@pytest.mark.parametrize(("charged", "cost"), [(True, 0.01 * 50 * 10), (False, 0)])
def test_holding_of_the_opening_stock(plan, charged, cost):
    found = plan(100, material_opening_stock=100, material_holding_cost=0.01, charge_opening_stock=charged)
    assert found.economics.material_holding == pytest.approx(cost)


def test_discounting_follows_the_hours_gone_by(plan):
    found = plan(100, hours=[10, 20, 10], discount_rate=1, hours_per_year=10, product_lifetime=0)
    assert profit(found) == 400 * (1 + 1 / 2 + 1 / 8)


def test_production_limit_counts_the_present_period(plan):
    found = plan([0, 0, 1500], production_limit_periods=2, material_price=[1, 2, 3], material_lifetime=0)
    assert found.products["paint"].production == pytest.approx((0, 1000, 500))


def test_a_plant_needs_no_raw_materials(plan):
    assert profit(plan(100, materials=[])) == 1500
