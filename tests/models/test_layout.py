import math
from itertools import combinations

import pytest
from pydantic import ValidationError

from gdpbatch import load_case
from gdpbatch.models.layout import KIND, LayoutData
from reformulations import solve


def solved(data, method="bigm"):
    model = KIND.model(data)
    result = solve(model, method, time_limit=600)
    assert result.status == "optimal"
    answer = KIND.answer(model, data)
    assert answer.cost == pytest.approx(result.objective, rel=1e-5)
    circles = {circle.name: circle for circle in data.circles}
    for item in answer.placements:
        circle = circles[item.circle]
        corner = math.hypot(abs(item.x - circle.x) + item.width / 2, abs(item.y - circle.y) + item.height / 2)
        assert corner <= circle.radius + 1e-5
    for a, b in combinations(answer.placements, 2):
        room = abs(a.x - b.x) - (a.width + b.width) / 2, abs(a.y - b.y) - (a.height + b.height) / 2
        assert max(room) >= -1e-5
    return answer


def two_rectangles(radius, **changes):
    fields = {
        "circles": [
            {"name": name, "x": x, "y": 0, "radius": radius} for name, x in (("west", 0), ("east", 30))
        ],
        "rectangles": [{"name": name, "width": 6, "height": 8} for name in "ab"],
        "connection_cost": {"a": {"b": 10}},
    }
    return LayoutData(**fields | changes)


@pytest.mark.parametrize("method", ["bigm", pytest.param("hull", marks=pytest.mark.reproduce)])
def test_rectangles_that_fit_one_circle_touch_along_their_long_sides(method):
    assert solved(two_rectangles(8), method).cost == pytest.approx(10 * 6, rel=1e-5)


@pytest.mark.parametrize("method", ["bigm", pytest.param("hull", marks=pytest.mark.reproduce)])
def test_rectangles_in_two_circles_lean_towards_each_other(method):
    """Each moves until its near corners, 4 above and below the axis, meet the circle."""
    shift = math.sqrt(6**2 - 4**2) - 3
    assert solved(two_rectangles(6), method).cost == pytest.approx(10 * (30 - 2 * shift), rel=1e-5)


@pytest.mark.parametrize(
    "name",
    ["0203", *(pytest.param(name, marks=pytest.mark.reproduce) for name in ("0204", "0303", "0305"))],
)
def test_the_literatures_optimum(name):
    case = load_case(f"layout-{name}")
    assert solved(case.data, "auto").cost == pytest.approx(case.reference.objective, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"radius": 4.9}, "found a diagonal of 10"),
        ({"radius": 8, "connection_cost": {"a": {"b": 1}, "b": {"a": 2}}}, "a pair has one cost"),
    ],
)
def test_bad_data_is_refused(changes, message):
    with pytest.raises(ValidationError, match=message):
        two_rectangles(**changes)
