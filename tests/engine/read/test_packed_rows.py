"""Rows that are given as one matrix mean the same as when they are written out."""

import pickle

import pytest
from pyomo.environ import ConcreteModel, Objective, TransformationFactory, Var, maximize
from pyomo.gdp import Disjunct, Disjunction
from scipy import sparse

from reformulations import PackedRows, read, solve


def packed_model():
    """x1 <= x0 / 2 and x2 <= x0 / 4, or the other way round; and always x0 <= 8 z."""
    model = ConcreteModel()
    model.x, model.z = Var(range(3), bounds=(0, 10)), Var(bounds=(0, 1))
    model.way, variables = Disjunct([0, 1]), list(model.x.values())
    for way, (first, second) in zip(model.way.values(), [(0.5, 0.25), (0.25, 0.5)], strict=True):
        way.rows = PackedRows(
            [("a", 1), ("b", 2)], sparse.csr_array([[-first, 1, 0], [-second, 0, 1]]), variables
        )
    model.choice = Disjunction(expr=list(model.way.values()))
    model.limit = PackedRows([1], sparse.csr_array([[1, -8]]), [model.x[0], model.z])
    model.objective = Objective(expr=model.x[1] + 3 * model.x[2], sense=maximize)
    return model


def test_they_are_read_without_being_unpacked():
    model = packed_model()
    assert solve(model).objective == pytest.approx(2 + 3 * 4)
    names = list(read(model).term_rows.names)
    assert model.way[0].rows.packed
    assert names == [row.name for way in model.way.values() for row in way.rows.values()]


@pytest.mark.parametrize(
    ("change", "optimum"),
    [
        (lambda model: model.x[0].fix(4), 1 + 3 * 2),
        (lambda model: model.limit.deactivate(), 2.5 + 3 * 5),
        (lambda model: model.way[0].rows["b", 2].deactivate(), 4 + 3 * 10),
        (lambda model: TransformationFactory("gdp.hull").apply_to(model), 14),
        (lambda model: TransformationFactory("reformulations.hull").apply_to(model), 14),
    ],
)
@pytest.mark.parametrize(
    "copied", [lambda model: model, ConcreteModel.clone, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_they_behave_as_ordinary_constraints(change, optimum, copied):
    model = copied(packed_model())
    change(model)
    assert solve(model).objective == pytest.approx(optimum)
