"""All that the picture of a model's relaxations shows, as numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.environ import Block, ConcreteModel, Var
from pyomo.gdp import Disjunct

from gdpbatch.errors import InputError, did_you_mean, listed
from gdpbatch.regions.outline import Outline, Plane, outline
from gdpbatch.regions.terms import Region, chosen_terms, region_of
from gdpbatch.runs.problem import Problem
from gdpbatch.runs.run import build_for, milp_for
from reformulations import Bound, DisjunctiveProgram, Status, read, solve
from reformulations.arrays import Floats
from reformulations.toolkit import relax, seconds_left, within

_SECONDS_FOR_THE_OPTIMUM = 10.0


@dataclass(frozen=True, eq=False)
class Optimum:
    objective: float
    """A `reformulations.Bound` for a relaxation that is not proven convex, which then has no `point`."""
    point: Floats | None


@dataclass(frozen=True, eq=False)
class Relaxation:
    method: str
    outline: Outline
    optimum: Optimum | None


@dataclass(frozen=True, eq=False)
class Scene:
    names: tuple[str, str]
    window: Floats
    """The least and the greatest point to show."""
    regions: list[Region]
    relaxations: list[Relaxation]
    optimum: Optimum | None
    """The model's own, if it was proved within a few seconds."""


def survey(
    problem: Problem,
    names: tuple[str, str],
    methods: Sequence[str],
    disjunctions: Sequence[str],
    time_limit: float,
) -> Scene:
    model = problem.build()
    program = read(model)
    plane = _plane(model, program, names)
    terms = chosen_terms(program, plane, disjunctions)
    try:
        with within(time_limit):
            relaxations = [_relaxation(problem, method, names) for method in methods]
            corners = np.concatenate([each.outline.corners for each in relaxations])
            if not len(corners):
                raise InputError("Every relaxation is infeasible, so there is nothing to draw.")
            least, most = corners.min(axis=0), corners.max(axis=0)
            margin = 0.05 * np.where(most - least > 1e-9, most - least, np.maximum(1.0, abs(most)))
            window = np.array([least - margin, most + margin])
            regions = [region_of(program, term, plane, window) for term in terms]
            left = seconds_left()
    except TimeoutError as error:
        raise InputError(
            f"The picture takes more than {time_limit:g} s. Give a longer --time-limit, or fewer methods."
        ) from error
    result, optimum = solve(program, time_limit=max(0.0, min(_SECONDS_FOR_THE_OPTIMUM, left))), None
    if result.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    if result.status == Status.OPTIMAL and result.objective is not None and program.columns.cost.any():
        optimum = Optimum(result.objective, program.link.current_values()[list(plane.columns)])
    return Scene(names, window, regions, relaxations, optimum)


def _relaxation(problem: Problem, method: str, names: tuple[str, str]) -> Relaxation:
    model = build_for(problem, method)
    milp = milp_for(model, method)
    plane = _plane(model, milp.source, names)
    found, best = outline(milp.problem, milp.recovery, plane), relax(milp.problem)
    if best.objective is None or not milp.problem.columns.cost.any():
        return Relaxation(method, found, None)
    if best.values is None or isinstance(best.objective, Bound):
        return Relaxation(method, found, Optimum(best.objective, None))
    return Relaxation(method, found, Optimum(best.objective, plane.point(milp.recovery, best.values)))


def _plane(model: ConcreteModel, program: DisjunctiveProgram, names: tuple[str, str]) -> Plane:
    column_of = {id(variable): column for column, variable in enumerate(program.link.variables)}
    variables = list(model.component_data_objects(Var, descend_into=(Block, Disjunct)))
    by_name = {_plain(variable.name): variable for variable in variables} | {v.name: v for v in variables}

    def column(name: str) -> int:
        variable: Any = by_name.get(name, by_name.get(_plain(name)))
        if variable is None:
            known = [each.name for each in variables if id(each) in column_of]
            near = [each for each in known if each.startswith(f"{name}[")] or known
            raise InputError(
                f"The model has no single variable {name!r}.{did_you_mean(name, known)} It has: {listed(near)}."
            )
        if variable.fixed or id(variable) not in column_of:
            raise InputError(f"{name} is fixed or in no active constraint, so it cannot be an axis.")
        return column_of[id(variable)]

    x, y = map(column, names)
    if x == y:
        raise InputError(f"Both axes are {names[0]}; name two different variables.")
    return Plane(names, (x, y))


def _plain(name: str) -> str:
    """Without the quotes and spaces that a shell or a user may leave out of an index."""
    return name.translate(dict.fromkeys(map(ord, "'\" ")))
