"""What `auto` does with a plan whose runs are also put in sequence.

With rows against subtours, the relaxation of a short sequence is whole nearly every time that its stops are chosen. So
the binaries of the sequences are left continuous at first, and the solver branches on the plan alone. That is a
relaxation, so its bound holds. A sequence that comes out fractional gets its binaries back for the next round.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from reformulations.algorithms.search import Search
from reformulations.arrays import Ints
from reformulations.auto.first_solutions import ONE_HEURISTIC, offer_within, relaxed_optimum
from reformulations.deadline import overtime
from reformulations.methods.base import Reformulation
from reformulations.methods.bigm import BigM
from reformulations.passes.subtours import broken, rows_against, without_subtours
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.proof.strategy import Outcome
from reformulations.solvers.result import Status
from reformulations.structure.logic import Logic
from reformulations.structure.sides import as_problem, every_row
from reformulations.structure.tours import Tour, find_tours

_ROUNDS = 2
_SECONDS_TO_SALVAGE = 0.8


def solve(search: Search, flat: Reformulation) -> None:
    """It may leave the search undone, with the rows that it has found in `search.program`."""
    tours = find_tours(as_problem(search.program))
    search.program = without_subtours(search.program, tours)
    if not tours or any((tour.visited < 0).any() for tour in tours):
        return
    loose = _of_sequences(search.program, tours)
    whole = search.program.columns.integer.copy()
    whole[loose] = False
    if (relaxed := relaxed_optimum(search.program)) is not None:
        offer_within(search, search.program, whole, np.round(relaxed), np.round(relaxed))
    for _ in range(_ROUNDS):
        outcome = _solve_loosely(search, flat, loose)
        if outcome.bound is not None and not outcome.unconfirmed:
            search.prove(outcome.bound)
        if (values := outcome.values) is not None:
            values = values[: len(whole)]
            fractional = loose[abs(values - np.round(values))[loose] > 1e-6]
            if len(fractional) or not search.offer(values):
                with overtime(_SECONDS_TO_SALVAGE):
                    offer_within(search, search.program, whole, values, values)
        if outcome.status == Status.INTERRUPTED:
            raise KeyboardInterrupt
        if values is None or outcome.status != Status.OPTIMAL or not len(fractional) or search.done:
            return
        search.program = search.program.with_rows(rows_against(broken(tours, values), search.program))
        mixed = [tour.arc[tour.arc >= 0] // 2 for tour in tours if np.isin(tour.arc // 2, fractional).any()]
        loose = np.setdiff1d(loose, np.concatenate([fractional, *mixed]))


def _solve_loosely(search: Search, flat: Reformulation, loose: Ints) -> Outcome:
    program = flat.reformulate(replace(search.program, hints={"highs": ONE_HEURISTIC}))
    integer = program.columns.integer.copy()
    integer[loose] = False
    for note in (
        *program.notes,
        "auto: a sequence's binaries are made whole only where they do not come out so.",
    ):
        search.note(note)
    relaxed = replace(program, columns=replace(program.columns, integer=integer))
    outcome = search.solve(relaxed, BigM(), relaxation=True)
    for warning in (*program.warnings, *outcome.warnings):
        search.warn(warning)
    return outcome


def _of_sequences(program: DisjunctiveProgram, tours: list[Tour]) -> Ints:
    """The arcs, and the binaries that equations tie to them, such as "first" and "last", but for the visits."""
    problem = as_problem(program)
    columns, rows = problem.columns, problem.rows
    visits = np.concatenate([tour.visited // 2 for tour in tours])
    free = columns.binary & ~np.isin(np.array(Logic(columns, every_row(problem)).canonical[::2]) // 2, visits)
    matrix = abs(rows.matrix)
    ties = matrix[np.flatnonzero((rows.lower == rows.upper) & (matrix @ ~columns.binary == 0))][
        :, np.flatnonzero(free)
    ]
    group = np.full(len(columns), -1)
    group[free] = connected_components(sparse.block_array([[None, ties.T], [ties, None]]))[1][: free.sum()]
    arcs = np.concatenate([tour.arc[tour.arc >= 0] // 2 for tour in tours])
    return np.flatnonzero(free & np.isin(group, group[arcs]))
