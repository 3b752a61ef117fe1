import math
from itertools import pairwise, product

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.optimize import minimize_scalar

from gdpbatch import load_case
from gdpbatch.models.batch_design import KIND, BatchDesignData
from reformulations import solve


def solved(data, method="bigm"):
    model = KIND.model(data)
    result = solve(model, method, time_limit=600)
    assert result.status == "optimal"
    answer = KIND.answer(model, data)
    assert answer.investment == pytest.approx(result.objective, rel=1e-5)
    assert_it_works(answer, data)
    return answer


def assert_it_works(answer, data):
    """In litres, kilograms and hours, without the model's logarithms."""
    slack, hours = 1 + 1e-5, 0.0
    for name, campaign in answer.campaigns.items():
        batch = campaign.batch
        for stage in answer.plant:
            assert (
                data.size_factor[name, stage.name] * batch[stage.name] <= stage.size * stage.in_phase * slack
            )
        for stage, following in pairwise(answer.plant):
            small, large = sorted((batch[stage.name], batch[following.name]))
            assert large <= small * slack * (data.most_batch_ratio[name, stage.name] if stage.tank else 1)
            assert not stage.tank or 2 * data.tank_size_factor[name, stage.name] * large <= stage.tank * slack
        hours += max(
            data.demand[name] / batch[one.name] * data.processing_time[name, one.name] / one.out_of_phase
            for one in answer.plant
        )
    assert hours <= data.hours * slack


def vessel(coefficient, **more):
    return {"smallest": 100, "largest": 2000, "cost_coefficient": coefficient, "cost_exponent": 0.6, **more}


def one_product(times, tank_coefficient):
    counts = {"most_in_phase": 2, "most_out_of_phase": 3}
    return BatchDesignData(
        products=["A"],
        hours=1000,
        demand=200_000,
        stages=[vessel(250, name="first", **counts), vessel(400, name="second", **counts)],
        size_factor=[[2, 3]],
        processing_time=[times],
        tanks=[vessel(tank_coefficient, after="first", largest=20_000)],
        tank_size_factor=1,
    )


def cheapest_by_enumeration(data):
    """With one product, the counts of units fix the smallest batches that make the demand, and so all sizes."""

    def price(equipment, size):
        return equipment.price(max(size, equipment.smallest)) if size <= equipment.largest else math.inf

    costs = []
    for in_phase, in_turn, tank in product(product((1, 2), repeat=2), product((1, 2, 3), repeat=2), (0, 1)):
        batches = data.processing_time.values[0] / in_turn * data.demand["A"] / data.hours
        batches = batches if tank else np.full(2, batches.max())
        sizes = batches * data.size_factor.values[0] / in_phase
        units = np.multiply(in_phase, in_turn) @ list(map(price, data.stages, sizes))
        costs.append(units + (price(data.tanks[0], 2 * batches.max()) if tank else 0))
    return min(costs)


@pytest.mark.parametrize(
    ("times", "tank_coefficient", "has_tank"),
    [([12, 1], 50, True), ([12, 1], 5000, False), ([2, 14], 20, True)],
)
@pytest.mark.parametrize("method", ["bigm", pytest.param("hull", marks=pytest.mark.reproduce)])
def test_one_product_against_enumeration(times, tank_coefficient, has_tank, method):
    data = one_product(times, tank_coefficient)
    answer = solved(data, method)
    assert answer.investment == pytest.approx(cheapest_by_enumeration(data), rel=1e-5)
    assert bool(answer.plant[0].tank) == has_tank


def test_two_products_share_the_horizon():
    """Against a search over the hours that the first product gets."""
    data = BatchDesignData(
        products=["A", "B"],
        hours=1000,
        demand=[30_000, 20_000],
        stages=[vessel(250, name="first"), vessel(400, name="second")],
        size_factor=[[2, 3], [5, 1]],
        processing_time=[[4, 6], [7, 2]],
    )

    def cost(hours):
        a, b = 30_000 * 6 / hours, 20_000 * 7 / (1000 - hours)
        return 250 * max(2 * a, 5 * b) ** 0.6 + 400 * max(3 * a, b) ** 0.6

    least = minimize_scalar(cost, bounds=(300, 640), method="bounded", options={"xatol": 1e-8}).fun
    assert solved(data).investment == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize(
    "name", ["batch-design-small", pytest.param("batch-design-tanks", marks=pytest.mark.reproduce)]
)
def test_the_literatures_optimum(name):
    case = load_case(name)
    assert solved(case.data, "auto").investment == pytest.approx(case.reference.objective, rel=1e-5)


def test_a_demand_out_of_reach_is_infeasible():
    model = KIND.model(one_product([12, 1], 50).replace(demand=1e7))
    assert solve(model, "bigm", time_limit=60).status == "infeasible"


def test_a_tank_needs_its_size_factor():
    with pytest.raises(ValidationError, match="a factor above 0"):
        one_product([1, 1], 1).replace(tank_size_factor=0)


def test_a_seed_names_one_plant():
    drawn = [
        load_case("batch-design-random", {"products": 2, "stages": 2, "seed": seed}) for seed in (1, 1, 2)
    ]
    assert drawn[0].fingerprint == drawn[1].fingerprint != drawn[2].fingerprint
    assert len(drawn[0].data.stages) == 2
