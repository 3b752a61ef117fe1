"""Expressions pass through the reader and an .nl file. Pyomo says what they are worth, and CasADi reads the file."""

from contextlib import suppress
from random import Random

import casadi
import numpy as np
import pyomo.environ as pyo
import pytest

from reformulations import reformulate, solve

PLAIN = [pyo.exp, pyo.log, pyo.log10, pyo.sqrt, abs, pyo.sin, pyo.cos, pyo.tan, pyo.sinh, pyo.tanh, pyo.asinh]


def expression(draw, m, depth, earlier):
    if not depth:
        return draw.choice([*m.x.values(), m.whole, m.switch, m.fixed, m.factor, -1.5, *earlier[-2:]])
    first, second = (expression(draw, m, draw.randrange(depth), earlier) for _ in range(2))
    made = draw.choice(
        [
            lambda: first + draw.choice([1, -1, 0, 2.5]) * second + 1,
            lambda: first + sum(m.many.values()) / 40,
            lambda: first * second,
            lambda: first / second,
            lambda: first ** draw.choice([2, 3, -1, 0.5, 1, 0, 1.7]),
            lambda: m.x[0] ** first,
            lambda: draw.choice(PLAIN)(first),
        ]
    )()
    if isinstance(worth := pyo.value(made), complex) or abs(worth) > 200:
        raise ValueError
    earlier.append(made)
    return made


def pinned(seed):
    """Rows hold each variable at its value, and each y at a random expression's. Gives the objective there too."""
    draw, m = Random(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0.1, 2), initialize=lambda *_: draw.uniform(0.2, 1.9))
    m.many = pyo.Var(range(40), bounds=(0, 1), initialize=lambda *_: draw.random())
    m.whole = pyo.Var(domain=pyo.Integers, bounds=(1, 4), initialize=draw.randint(1, 4))
    m.switch = pyo.Var(domain=pyo.Binary, initialize=1)
    m.rows = pyo.ConstraintList()
    for variable in m.component_data_objects(pyo.Var):
        m.rows.add(variable == variable.value)
    m.fixed, m.factor = pyo.Var(), pyo.Param(initialize=1.3, mutable=True)
    m.fixed.fix(0.7)
    made = []
    while len(made) < 4:
        with suppress(ValueError, ArithmeticError):
            made.append(expression(draw, m, 3, []))
    m.y = pyo.Var(range(3), initialize=lambda _, k: pyo.value(made[k]))
    for k, y in m.y.items():
        m.rows.add(y == made[k])
    m.goal = pyo.Objective(expr=made[3] + 7 + sum((k + 1) * y for k, y in m.y.items()))
    return m, pyo.value(m.goal)


def read_back(model, folder):
    reformulate(model, "bigm").write(folder / "model.nl")
    read = casadi.NlpBuilder()
    read.import_nl(str(folder / "model.nl"), {})
    return read, (folder / "model.col").read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("seed", range(12))
def test_random_expressions_keep_their_values(tmp_path, seed):
    model, worth = pinned(seed)
    read, _ = read_back(model, tmp_path)
    problem = {"x": casadi.vertcat(*read.x), "f": read.f, "g": casadi.vertcat(*read.g)}
    quiet = {"ipopt": {"print_level": 0, "sb": "yes", "max_wall_time": 30}, "print_time": False}
    found = casadi.nlpsol("local", "ipopt", problem, quiet)(
        x0=read.x_init, lbx=read.x_lb, ubx=read.x_ub, lbg=read.g_lb, ubg=read.g_ub
    )
    assert float(found["f"]) == pytest.approx(worth, rel=1e-5)
    assert solve(model, "bigm", time_limit=30).objective == pytest.approx(worth, rel=1e-5)


@pytest.mark.parametrize("helper", [False, True])
@pytest.mark.parametrize("curved_objective", [False, True])
def test_each_variable_keeps_its_kind_and_its_bounds(tmp_path, helper, curved_objective):
    m = pyo.ConcreteModel()
    m.count, m.curved_count = (pyo.Var(domain=pyo.Integers, bounds=(1, most)) for most in (5, 6))
    m.switch = pyo.Var(domain=pyo.Binary)
    m.size, m.curved_size = pyo.Var(bounds=(None, 7)), pyo.Var(bounds=(-8 if helper else 0, 8))
    m.row = pyo.Constraint(expr=(1, pyo.log(m.curved_count + m.curved_size) + m.count + m.switch + m.size, 9))
    m.goal = pyo.Objective(expr=m.curved_size**2 if curved_objective else m.size)
    read, names = read_back(m, tmp_path)
    found = dict(zip(names, zip(read.discrete, read.x_lb, read.x_ub, strict=True), strict=True))
    for variable in m.component_data_objects(pyo.Var):
        least = -np.inf if variable.lb is None else variable.lb
        assert found[variable.name] == (variable.is_integer(), least, variable.ub)
    assert ("helper" in found) == helper
    if helper:
        assert not found["helper"][0]
        assert read.x_init[names.index("helper")] > 0.1
