import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from gdpbatch.runs.problem import load_problem
from reformulations import Highs, Solver, reformulate, solve


def points_in_a_plane(count):
    """Each term is a different half-plane through a point of a circle, so no two share a row."""
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(-2, 2)), pyo.Var(bounds=(-2, 2))
    angles = np.linspace(0.1, 1.4, count)
    model.side = Disjunction(expr=[[np.cos(a) * model.x + np.sin(a) * model.y >= 1] for a in angles])
    model.least = pyo.Objective(expr=model.x + model.y)
    return model


@pytest.mark.parametrize(("count", "method"), [(3, "mbigm"), (100, "hull")])
def test_the_choice_follows_the_structure_and_is_explained(count, method):
    milp = reformulate(points_in_a_plane(count), "auto")
    assert any(
        note.startswith(f"auto: {method} on 1 of 1 disjunctions, such as 'side': ") for note in milp.notes
    )
    # The best term is the one nearest to an axis, with y as low as it can go.
    assert milp.solve().objective == pytest.approx((1 + 2 * np.sin(0.1)) / np.cos(0.1) - 2)


def test_names_play_no_part():
    model = load_problem("multiperiod-1", {"periods": 2}).build()
    before = reformulate(model, "auto").problem
    for number, component in enumerate(list(model.component_objects(descend_into=False))):
        model.del_component(component)
        model.add_component(f"part{number}", component)
    after = reformulate(model, "auto").problem
    assert (before.rows.matrix != after.rows.matrix).nnz == 0


@pytest.mark.parametrize(
    ("method", "hinted"), [("auto", True), ("auto(hints=false)", False), ("mbigm", False)]
)
def test_only_auto_advises_the_solver(method, hinted):
    class Listening(Solver):
        def solve(self, problem, settings):
            assert bool(settings.hints) == hinted
            # As options, a hint that this HiGHS does not know is an error.
            return Highs(settings.hints.get("highs", {})).solve(problem, settings)

    assert solve(points_in_a_plane(3), method, solver=Listening()).status == "optimal"
