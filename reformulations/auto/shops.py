"""What `auto` does with a model in which tasks or rectangles must stay apart.

CP-SAT gets it, with its terms as they are, if no solver is named and an optimum is sure to lie on a grid. For a MILP
solver it gains clique rows. Either way, identical items are put in order, and a heuristic gives a first solution.
Its objective shrinks the horizon, and with it every M.
"""

from dataclasses import replace
from random import Random

import numpy as np

from reformulations.algorithms.search import Search
from reformulations.arrays import Floats, from_entries, row_maxima
from reformulations.auto.first_solutions import DIVING, no_worse_than_best, offer_within
from reformulations.deadline import seconds_left, within
from reformulations.errors import ReformulationError
from reformulations.flat.problem import LinearProblem
from reformulations.methods.base import Reformulation
from reformulations.methods.indicator import Indicator
from reformulations.passes.cliques import with_cliques
from reformulations.passes.symmetry import with_order
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.solvers.cpsat import CpSat
from reformulations.solvers.result import Status
from reformulations.structure.annealing import schedule
from reformulations.structure.grid import Grid, NoGrid, find_grid
from reformulations.structure.logic import ALWAYS
from reformulations.structure.precedences import ZERO
from reformulations.structure.resources import Layout
from reformulations.structure.sides import as_problem
from reformulations.structure.skyline import pack
from reformulations.structure.twins import Twins, find_twins, in_order

# CP-SAT is done with a small model sooner than the heuristics are, but is slow to find its way in a large one.
_PAIRS_FOR_FULL_EFFORT = 1500


def solve(search: Search, flat: Reformulation) -> bool:
    """Returns whether the model has been dealt with."""
    program = search.program
    problem = as_problem(program)
    layout = Layout.of(problem)
    if layout is None or not layout.resources:
        return False
    twins, grid = find_twins(problem, layout), _grid(problem)
    named = search.options.solver
    if isinstance(named, CpSat) or (named is None and grid and CpSat.installed()):
        _offer_first(search, program, layout, min(1.0, len(layout.separations) / _PAIRS_FOR_FULL_EFFORT))
        search.program = with_order(program, layout, twins)
        if _by_cpsat(search, layout, _start(search, twins)):
            return True
    program = with_cliques(program, layout)
    _offer_first(search, program, layout, 1.0)
    program = no_worse_than_best(search, with_order(program, layout, twins))
    if search.best:
        program = replace(program, hints={"highs": DIVING})
    search.program = _in_whole_steps(program, grid) if grid else program
    search.solve_whole(flat, start=_start(search, twins))
    return True


def _grid(problem: LinearProblem) -> Grid | None:
    try:
        return find_grid(problem)
    except NoGrid:
        return None


def _by_cpsat(search: Search, layout: Layout, start: Floats | None) -> bool:
    """Returns whether that has settled it. If it was not asked for, HiGHS is still there."""
    named = search.options.solver
    try:
        outcome = search.solve_whole(Indicator(), solver=named or CpSat(), start=start)
    except ReformulationError as refusal:
        if named:
            raise
        search.note(f"auto: CP-SAT was passed over. {refusal}")
        return False
    search.note(
        f"auto: CP-SAT takes the terms as they are, with no M, and global constraints for {layout}."
        + " To keep to HiGHS, name it as the solver." * (not named)
    )
    return bool(named) or outcome.status != Status.NUMERICAL_TROUBLE


def _offer_first(search: Search, program: DisjunctiveProgram, layout: Layout, effort: float) -> None:
    with within(seconds_left() / 4):
        guess = _guess(program, layout, Random(search.options.seed), effort)
    if guess is not None:
        offer_within(search, program, ~np.isnan(guess), guess, guess)


def _guess(program: DisjunctiveProgram, layout: Layout, draw: Random, effort: float) -> Floats | None:
    """Values for the positions and the modes, and NaN for the other columns."""
    columns = program.columns
    guess, modes = np.full(len(columns), np.nan), list[int]()
    if layout.is_shop:
        least = -row_maxima(
            from_entries(1, np.zeros(len(columns)), np.arange(len(columns)), -columns.cost),
            columns.lower,
            columns.upper,
        )
        if (scheduled := schedule(layout, float(least[0]), draw, effort)) is None:
            return None
        modes, guess[list(scheduled[1])] = list(scheduled[0]), list(scheduled[1].values())
    for strip in (resource for resource in layout.resources if len(resource.axes) == 2):
        along = strip.along
        lengths = [columns.lower[end] - tails.min() for end, tails in along.tails.items() if end != ZERO]
        if (
            packed := pack(
                strip, max(lengths, default=-along.tails[ZERO].max()) - along.head.min(), draw, effort
            )
        ) is None:
            return None
        tasks, corners = packed
        modes += strip.literal[tasks].tolist()
        for axis, corner in zip((strip.across, along), corners.T, strict=True):
            placed = axis.placed[tasks]
            guess[axis.position[tasks][placed]] = (corner - axis.offset[tasks])[placed]
    for literal in set(modes) - {ALWAYS}:
        guess[literal // 2] = 1 - literal % 2
    return guess


def _in_whole_steps(program: DisjunctiveProgram, grid: Grid) -> DisjunctiveProgram:
    """An optimum lies on the grid, so a solver may drop every node that cannot gain a whole step."""
    used = np.flatnonzero(program.columns.cost)
    if len(used) != 1 or grid.scale[used[0]] != 1:
        return program
    columns = program.columns
    return replace(program, columns=replace(columns, integer=columns.integer | (columns.cost != 0)))


def _start(search: Search, twins: list[Twins]) -> Floats | None:
    best = search.best
    return in_order(best.values, twins) if best and len(best.values) == len(search.program.columns) else None
