import json
import math

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

from gdpbatch.cli import main
from reformulations import inspect_model
from reformulations.diagnosis.inspection import Cause, Family
from reformulations.testing.cases import CASES


def two_jobs():
    """Jobs of 3 and 5 on one machine, ending by 8 at best. The big-M LP starts both at 0 and ends at 5."""
    m = pyo.ConcreteModel()
    m.a = pyo.Var(bounds=(0, 100))
    m.b = pyo.Var(bounds=(0, 1000))
    m.end = pyo.Var(bounds=(0, 20))
    m.order = Disjunction(expr=[[m.a + 3 <= m.b], [m.b + 5 <= m.a]])
    m.idle = Disjunction(expr=[[m.a <= 50], [m.b <= 500]], xor=False)
    m.a_ends = pyo.Constraint(expr=m.a + 3 <= m.end)
    m.b_ends = pyo.Constraint(expr=m.b + 5 <= m.end)
    m.makespan = pyo.Objective(expr=m.end)
    return m


def test_largest_ms_and_their_causes():
    first, second = inspect_model(two_jobs(), top=2).largest_ms
    assert (first.row, first.m, first.alike) == ("order_disjuncts[1].constraint[1]", 1005, 2)
    assert first.tightened == pytest.approx(15 + 5)
    assert first.causes == (Cause("b", "upper", 1000, derived=False),)
    assert (second.row, second.m, second.tightened) == ("idle_disjuncts[1].constraint[1]", 500, 0)


def test_a_derived_bound_a_missing_one_and_a_given_m():
    m = two_jobs()
    m.b.setub(None)
    m.BigM = pyo.Suffix()
    m.BigM[m.order.disjuncts[0]] = 30
    m.a.setub(10)
    assert inspect_model(m).largest_ms[0].causes == (Cause("b", "upper", pytest.approx(15), derived=True),)
    m.a.setub(100)
    assert inspect_model(m).largest_ms[0].given == 30
    m.b_ends.deactivate()
    refused = inspect_model(m)
    assert refused.largest_ms[0].m == math.inf
    assert refused.size is None
    assert "'b' has no upper bound" in refused.notes[0]


def test_violations():
    found = inspect_model(two_jobs())
    assert found.relaxation == pytest.approx(5)
    assert found.violated == 1
    (violation,) = found.violations
    assert violation.disjunction == "order"
    assert violation.bound_if_enforced == pytest.approx(8)
    assert sum(violation.weights.values()) == pytest.approx(1)


def test_an_inclusive_disjunction_is_one_disjunction_and_the_hull_of_one_is_exact():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.some = Disjunction(expr=[[2 * m.x <= 2], [m.x >= 8]], xor=False)
    m.cap = pyo.Constraint(expr=m.x <= 5)
    m.most = pyo.Objective(expr=m.x, sense=pyo.maximize)
    found = inspect_model(m)
    assert found.families == (Family("some", 1, 2, 2, ()),)
    (violation,) = found.violations
    assert (violation.distance, violation.nearest_term) == (pytest.approx(3), "some_disjuncts[1]")
    assert violation.bound_if_enforced == pytest.approx(1)
    m.some.xor = True
    m.cap.deactivate()
    assert inspect_model(m, "hull").violated == 0


def test_families_gather_indices_and_nest():
    m = pyo.ConcreteModel()
    labels = ["a]", "b[1]", "c'", "plain"]
    m.x = pyo.Var(labels, bounds=(0, 9))
    m.on, m.off = Disjunct(labels), Disjunct(labels)
    for k in labels:
        m.off[k].none = pyo.Constraint(expr=m.x[k] == 0)
        m.on[k].size = Disjunction(expr=[[m.x[k] == size] for size in (1, 2, 3)])
    m.state = Disjunction(labels, rule=lambda m, k: [m.on[k], m.off[k]])
    assert inspect_model(m).families == (Family("state[*]", 4, 8, 4, (Family("on[*].size", 4, 12, 12, ()),)),)


@pytest.mark.parametrize("case", [case for case in CASES if not case.refusal_names], ids=lambda c: c.name)
def test_enforcing_a_disjunction_moves_the_bound_toward_the_optimum(case):
    found = inspect_model(case.build(), time_limit=30)
    assert found.size is not None
    for violation in () if isinstance(case.answer, str) else found.violations:
        ends = sorted([found.relaxation, case.answer])
        assert ends[0] - 1e-5 <= violation.bound_if_enforced <= ends[1] + 1e-5


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["inspect", *arguments])
    return stop.value.code, *capsys.readouterr()


@pytest.fixture
def many(tmp_path):
    (tmp_path / "many.py").write_text(
        "import pyomo.environ as pyo\n"
        "from pyomo.gdp import Disjunction\n"
        "def build(n=2, top=10):\n"
        "    m = pyo.ConcreteModel()\n"
        "    m.x = pyo.Var(range(n), bounds=(0, top or None))\n"
        "    m.some = pyo.Constraint(range(n), rule=lambda m, k: m.x[k] >= 2)\n"
        "    for k in range(n):\n"
        "        m.add_component(f'[red]d{k}', Disjunction(expr=[[m.x[k] <= 0], [m.x[k] >= 5]]))\n"
        "    m.cost = pyo.Objective(expr=sum(m.x.values()))\n"
        "    return m\n"
    )
    return f"{tmp_path / 'many.py'}:build"


def test_the_command_stays_short_however_many_disjunctions(capsys, many):
    code, out, _ = run(capsys, many, "--set", "n=300")
    assert code == 0
    assert len(out.splitlines()) < 100
    assert "260 more" in out
    assert "[red]d0" in out


def test_json(capsys, many):
    record = json.loads(run(capsys, many, "--json", "--method", "hull")[1])
    assert (record["format"], record["method"], record["violated"]) == (1, "hull", 2)
    assert record["relaxation"] == pytest.approx(4)
    assert record["violations"][0]["bound_if_enforced"] == pytest.approx(7)
    assert json.loads(run(capsys, many, "--json", "--set", "top=0")[1])["largest_ms"][0]["m"] == "inf"


@pytest.mark.parametrize(
    ("method", "complaint"), [("paper", "no disjunctions"), ("hul", "Did you mean 'hull'")]
)
def test_a_method_that_cannot_be_inspected(capsys, many, method, complaint):
    code, _, errors = run(capsys, many, "--method", method)
    assert code == 2
    assert complaint in errors
