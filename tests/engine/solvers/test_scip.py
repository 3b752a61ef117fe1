import _thread
from random import Random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from reformulations import ReformulationError, Settings, reformulate, solve
from reformulations.solvers.scip import Scip


def one_machine(count):
    """Jobs of lengths 1 to count. Shortest first is best for the sum of the starts."""
    m = pyo.ConcreteModel()
    jobs = range(1, count + 1)
    m.start = pyo.Var(jobs, bounds=(0, sum(jobs)))
    m.order = Disjunction(
        [(i, j) for i in jobs for j in jobs if i < j],
        rule=lambda m, i, j: [[m.start[i] + i <= m.start[j]], [m.start[j] + j <= m.start[i]]],
    )
    m.waiting = pyo.Objective(expr=sum(m.start.values()) + 0.5)
    return m, sum(sum(range(job)) for job in jobs) + 0.5


@pytest.mark.parametrize("method", ["bigm", "indicator"])
def test_solves_in_silence(method, capfd):
    model, optimum = one_machine(5)
    result = solve(model, method, solver="scip", threads=2, seed=2 * 10**9, time_limit=60)
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, pytest.approx(optimum))
    assert result.nodes > 1
    assert 0.5 <= result.root_bound < optimum
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("caution", [1, 2])
def test_caution(caution, capfd):
    model, optimum = one_machine(4)
    solution = Scip().solve(reformulate(model, "indicator").problem, Settings(caution=caution, time_limit=60))
    assert (solution.status, solution.bound) == ("optimal", pytest.approx(optimum))
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("method", ["bigm", "indicator"])
def test_a_start_is_the_first_solution(method):
    problem = reformulate(one_machine(5)[0], method).problem
    start = Scip().solve(problem, Settings(time_limit=60)).values
    stopped = Scip({"limits/solutions": 1}).solve(problem, Settings(start=start, time_limit=60))
    assert stopped.nodes == 0
    assert np.allclose(stopped.values, start)


def test_limits():
    model, optimum = one_machine(14)
    assert solve(model, "bigm", solver="scip", time_limit=0).status == "time_limit"
    result = solve(
        model, "bigm", solver=Scip({"limits/nodes": 1, "separating/maxroundsroot": 0}), time_limit=60
    )
    assert (result.status, result.nodes) == ("interrupted", 1)
    assert result.bound < optimum
    result = solve(one_machine(6)[0], "bigm", solver="scip", gap=0.5, time_limit=60)
    assert result.status == "optimal"
    assert 0 < result.gap <= 0.5


def test_ctrl_c_returns_the_incumbent():
    model, optimum = one_machine(14)
    pressed = []

    def press(progress):
        if progress.objective is not None and not pressed:
            pressed.append(progress)
            _thread.interrupt_main()

    result = solve(model, "bigm", solver="scip", progress=press, time_limit=60)
    assert result.status == "interrupted"
    assert optimum <= result.objective <= pressed[0].objective + 1e-6


def free_model(seed):
    """Indicator constraints on variables with no bounds. Gives the model and a way to pin its terms."""
    draw = Random(seed)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=lambda *_: draw.choice([(None, None), (0, None), (-5, 8)]))

    def row():
        body = sum(draw.choice([-3, -1, 1, 2]) * m.x[k] for k in draw.sample(range(3), draw.randint(1, 2)))
        return body <= draw.randint(-8, 8)

    m.way = Disjunction(range(2), rule=lambda *_: [[row() for _ in range(draw.randint(1, 3))] for _ in "ab"])
    m.cost = pyo.Objective(expr=sum(draw.choice([-1, 0, 1, 2]) * x for x in m.x.values()))
    return m


def by_enumeration(model):
    best = np.inf
    for picks in np.ndindex(2, 2):
        for way, pick in zip(model.way.values(), picks, strict=True):
            way.disjuncts[0].indicator_var.fix(pick == 0)
            way.disjuncts[1].indicator_var.fix(pick == 1)
        result = solve(model, "bigm", time_limit=60)
        best = min(best, {"unbounded": -np.inf, "infeasible": np.inf}.get(result.status, result.objective))
    return {np.inf: "infeasible", -np.inf: "unbounded"}.get(best, pytest.approx(best, abs=1e-6))


@pytest.mark.parametrize("seed", range(25))
def test_indicators_need_no_bounds(seed):
    result = solve(free_model(seed), "indicator", solver="scip", time_limit=60)
    assert (result.objective if result.status == "optimal" else result.status) == by_enumeration(
        free_model(seed)
    )


@pytest.mark.parametrize("options", [{"limits/node": 1}, {"limits/nodes": "many"}])
def test_a_bad_option_is_named(options):
    with pytest.raises(ReformulationError, match="limits/node"):
        Scip(options)
