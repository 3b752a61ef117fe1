"""Plug-ins and programs that were written against the release still work."""

import json
import runpy
from pathlib import Path

import pyomo.environ as pyo
import pytest

from reformulations import Highs, Hull, ReformulationError, reformulate, resolve_method, solve

build = runpy.run_path(str(Path(__file__).with_name("stored") / "machine.py"))["build"]

pytestmark = pytest.mark.usefixtures("stored")


@pytest.mark.parametrize("solver", ["highs", "plugins.py:SciPy", "plugins.py:Wrapped"])
@pytest.mark.parametrize(
    "method",
    [
        "plugins.py:LooseBigM(slack=2)",
        "tighten+plugins.py:SlackColumns",
        "plugins.py:BySize(most_rows=1)",
        "plugins.py:RuleOut+hull",
        "plugins.py:RuleOut+plugins.py:BySize",
        "mixed(default='plugins.py:LooseBigM')",
    ],
)
def test_each_kind_with_each_other(method, solver):
    model = build()
    result = solve(model, method, solver=solver, time_limit=60, progress=lambda now: None)
    assert (result.status, result.objective, model.made.value) == ("optimal", *map(pytest.approx, (6, 8)))
    assert solve(build(least=9), method, solver=solver).status == "infeasible"


def test_notes_and_refusals_reach_the_user():
    notes = reformulate(build(), "plugins.py:RuleOut+plugins.py:BySize").notes
    assert {"rule_out: 1 terms are impossible.", "by size: Hull."} <= set(notes)
    with pytest.raises(ReformulationError, match="state is not to my taste"):
        solve(build(), "plugins.py:Refusing")


def test_as_an_object_and_as_a_transformation():
    method, model = resolve_method("plugins.py:SlackColumns"), build()
    assert solve(model, method, solver=Highs()).objective == pytest.approx(6)
    pyo.TransformationFactory("reformulations.reformulate").apply_to(model, method=method)
    assert solve(model, Hull()).objective == pytest.approx(6)


def test_on_the_command_line(command):
    methods = "-m plugins.py:RuleOut+plugins.py:LooseBigM -m plugins.py:BySize -m plugins.py:Refusing"
    runs = json.loads(command(f"compare machine.py:build {methods} --solver plugins.py:SciPy --json"))
    assert [run["status"] for run in runs] == ["optimal", "optimal", "refused"]


def test_a_linear_model_goes_to_highs_unless_a_solver_is_named(command, monkeypatch):
    calls, solve_with_highs = [], Highs.solve

    def counted(*arguments):
        calls.append(arguments)
        return solve_with_highs(*arguments)

    monkeypatch.setattr(Highs, "solve", counted)
    for call in (lambda: solve(build(), "bigm"), reformulate(build(), "hull").solve):
        calls.clear()
        assert call().objective == pytest.approx(6)
        assert calls
    assert json.loads(command("solve machine.py:build -m bigm --json"))["solver"] == "highs"
    assert json.loads(command("compare machine.py:build -m bigm --json"))[0]["solver"] == "highs"
