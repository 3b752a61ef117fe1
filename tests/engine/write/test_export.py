"""Every file is read back by solvers that know nothing of the model, and must give its optimum."""

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest
from pyomo.gdp import Disjunction

from reformulations import ReformulationError, reformulate
from reformulations.testing.cases import CASES

LABELS = [
    "a b",
    "a_b",
    "a,b",
    "é",
    "e",
    "ü'\"",
    "1e5",
    "$<=>",
    "x" * 300,
    "x" * 301,
    "日本",
    "中国",
    "\\:\n",
    "",
]
KEYWORDS = [
    "e1",
    "free",
    "end",
    "st",
    "bounds",
    "inf",
    "RHS",
    "obj",
    "Obj",
    "binary",
    "max",
    "RANGE",
    "BOUND",
]


def awkward(sense):
    """Each x[k] is at most k + 1 or at most 0, and is worth 1: 105. Each keyword adds 2: 26.

    The free variable is held by a ranged row to [-7, -3], and by a ranged row in a term to -6 or more: 6.
    The whole number is 4, though it has no upper bound, the negative one -2.5, and the offset 100.25.
    """
    m = pyo.ConcreteModel()
    m.x = pyo.Var(LABELS, bounds=(-5, 50))
    m.pick = Disjunction(LABELS, rule=lambda m, k: [[m.x[k] <= LABELS.index(k) + 1], [m.x[k] <= 0]])
    for word in KEYWORDS:
        m.add_component(word, pyo.Var(bounds=(1, 2)))
    m.endata = pyo.Constraint(expr=sum(m.component(word) for word in KEYWORDS) <= 30)
    m.loose = pyo.Var()
    m.ranged = pyo.Constraint(expr=(-7, m.loose, -3))
    m.window = Disjunction(expr=[[pyo.inequality(-6, m.loose, -5)], [m.loose == -4]])
    m.unlimited = pyo.Var()
    m.tie = pyo.Constraint(expr=m.unlimited == m.loose)
    m.no_sides = pyo.Constraint(expr=(None, m.loose + m.unlimited, float("inf")))
    m.whole = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.cap = pyo.Constraint(expr=(1, 2 * m.whole, 9))
    m.negative = pyo.Var(bounds=(None, -2.5))
    worth = sum(m.x.values()) + sum(m.component(word) for word in KEYWORDS) - m.unlimited + m.whole
    m.goal = pyo.Objective(expr=-sense * (worth + m.negative + 100.25), sense=sense)
    return m, -sense * (105 + 26 + 6 + 4 - 2.5 + 100.25)


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", 30.0)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-10)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kModelEmpty:
        return highs.getLp().offset_
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    return highs.getObjectiveValue() if status == "optimal" else status


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("limits/time", 30)
    # With its dual reductions SCIP gets some models with indicator constraints wrong.
    scip.setParam("constraints/indicator/dualreductions", False)
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal() if scip.getStatus() == "optimal" else scip.getStatus()


ROUTES = [("bigm", by_highs), ("bigm", by_scip), ("hull", by_highs), ("indicator", by_scip)]
formats = pytest.mark.parametrize("suffix", [".mps", ".lp"])


@formats
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(("method", "reader"), ROUTES)
def test_awkward_model_keeps_its_optimum(tmp_path, capfd, suffix, sense, method, reader):
    model, optimum = awkward(sense)
    reformulate(model, method).write(tmp_path / f"model{suffix}")
    assert capfd.readouterr() == ("", "")
    assert reader(tmp_path / f"model{suffix}") == pytest.approx(optimum)


@formats
@pytest.mark.parametrize(("method", "reader"), [("hull", by_highs), ("indicator", by_scip)])
def test_edge_cases_keep_their_answers(tmp_path, suffix, method, reader):
    wrong = {}
    for case in CASES:
        if case.refusal_names or "unbounded" in f"{case.name} {case.answer}":
            continue
        reformulate(case.build(), method).write(tmp_path / f"model{suffix}")
        found = reader(tmp_path / f"model{suffix}")
        if found != (case.answer if isinstance(case.answer, str) else pytest.approx(case.answer, 1e-5, 1e-5)):
            wrong[case.name] = found, case.answer
    assert wrong == {}


@formats
@pytest.mark.parametrize("method", ["bigm", "indicator"])
def test_names_lead_back_to_the_components(tmp_path, suffix, method):
    reformulate(awkward(pyo.minimize)[0], method).write(tmp_path / f"model{suffix}")
    text = (tmp_path / f"model{suffix}").read_text(encoding="ascii")
    for name in ("x(a_b)", "ranged", "window_disjuncts(1).constraint(1)", "binary_indicator_var"):
        assert name in text


def test_an_unknown_format_is_refused_and_nothing_is_left_behind(tmp_path):
    with pytest.raises(ReformulationError, match=r"\.mps or \.lp"):
        reformulate(awkward(pyo.minimize)[0], "bigm").write(tmp_path / "model.txt")
    assert not list(tmp_path.iterdir())
