"""Outlines against areas worked out by hand."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from gdpbatch import InputError, draw_relaxations
from gdpbatch.drawing import inline_svg
from gdpbatch.regions.scene import survey
from gdpbatch.runs.problem import as_problem
from tests.bench.helpers import exit_code


def plane(terms):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    model.choice = Disjunction(expr=terms(model.x, model.y))
    model.cost = pyo.Objective(expr=model.y - model.x)
    return model


def squares():
    return plane(lambda x, y: [[x <= 2, y <= 2], [x >= 8, y >= 8]])


def seen(model, *methods, disjunctions=()):
    return survey(as_problem(model), ("x", "y"), methods, disjunctions, 120)


def area(shape):
    return shape.outline.area


def test_two_squares_and_their_hull():
    """The hull is the box without two corner triangles. Indicator rows relax to the whole box."""
    model = squares()
    scene = seen(model, "hull", "pyomo.hull", "indicator")
    assert list(map(area, scene.regions)) == pytest.approx([4, 4], rel=1e-4)
    assert list(map(area, scene.relaxations)) == pytest.approx([100 - 8 * 8, 100 - 8 * 8, 100], rel=1e-4)
    assert [each.optimum.objective for each in scene.relaxations] == pytest.approx([-2, -2, -10])
    assert scene.optimum.point[1] - scene.optimum.point[0] == pytest.approx(-2)
    assert model.x.value is None


def test_a_disc_and_a_point_have_a_cone_for_their_hull():
    scene = seen(plane(lambda x, y: [[(x - 3) ** 2 + (y - 5) ** 2 <= 4], [x == 7, y == 5]]), "hull")
    assert list(map(area, scene.regions)) == pytest.approx([4 * math.pi, 0], rel=0.01, abs=1e-3)
    # The tangents from the point are √12 long, and leave two thirds of the circle free.
    assert area(scene.relaxations[0]) == pytest.approx(2 * math.sqrt(12) + 8 * math.pi / 3, rel=0.01)


def test_a_hollow_term_is_drawn_hollow_and_its_relaxation_is_marked():
    scene = seen(plane(lambda x, y: [[x <= 4, y <= 4, x**2 + y**2 >= 9], [x >= 9]]), "bigm")
    xs, ys, excess = scene.regions[0].excess
    assert (excess <= 0).mean() * np.ptp(xs) * np.ptp(ys) == pytest.approx(16 - 9 * math.pi / 4, rel=0.02)
    assert scene.regions[0].exact
    assert not scene.relaxations[0].outline.convex


def test_other_variables_are_projected_away_and_other_disjunctions_left_out():
    model = squares()
    model.z = pyo.Var(bounds=(0, 1))
    model.tie = pyo.Constraint(expr=model.x >= 1 + model.z)
    model.other = Disjunction(expr=[[model.z + model.x <= 3], [model.z >= 1]])
    assert list(map(area, seen(model, "bigm").regions)) == pytest.approx([2, 4], rel=1e-4)
    assert list(map(area, seen(model, "bigm", disjunctions=["other"]).regions)) == pytest.approx(
        [20, 80], rel=1e-4
    )


def test_a_nested_term_is_drawn_within_its_parent():
    model = squares()
    first = model.choice.disjuncts[0]
    first.inner = Disjunction(expr=[[model.x <= 1, model.y <= 5], [model.y >= 1.5]])
    assert list(map(area, seen(model, "bigm").regions)) == pytest.approx([4, 2, 1], rel=1e-4)


def test_the_figure_names_its_methods_and_terms():
    model = squares()
    svg = inline_svg(draw_relaxations(model, model.x, "y", ["hull"]), "picture")
    assert all(text in svg for text in ("hull: relaxed optimum -2", "choice_disjuncts[1]", "Optimum, -2"))


@pytest.mark.parametrize(
    ("x", "more", "message"),
    [
        ("xx", {}, "no single variable 'xx'"),
        ("y", {}, "two different"),
        ("idle", {}, "in no active constraint"),
        ("free", {}, "free has no upper limit"),
        ("x", {"disjunctions": ["choise"]}, "Did you mean 'choice'"),
        ("x", {"methods": ["hul"]}, "hull"),
    ],
)
def test_bad_input(x, more, message):
    model = squares()
    model.idle, model.free = pyo.Var(), pyo.Var()
    model.above = pyo.Constraint(expr=model.free >= model.x)
    with pytest.raises(InputError, match=message):
        draw_relaxations(model, x, "y", **more)


def test_the_command(tmp_path):
    out = tmp_path / "new" / "picture.pdf"
    assert exit_code("draw", f"{__file__}:squares", "x", "y", "-m", "bigm", "--out", out) == 0
    assert out.read_bytes().startswith(b"%PDF")
    assert exit_code("draw", f"{__file__}:squares", "x", "y", "--out", tmp_path / "picture.txt") == 2
