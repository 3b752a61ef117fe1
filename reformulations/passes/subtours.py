"""Rows against subtours. Where y_ij says that j comes right after i, and u_j that j is in the sequence at all,

    Σ_{i, j in S} y_ij <= Σ_{j in S} u_j - u_k      for every set S and each k in it.

All pairs get theirs, and larger sets those that the relaxation breaks. Source: Dantzig, Fulkerson and Johnson (1954);
with optional stops, Balas, "The prize collecting traveling salesman problem" (1989).

It wins on changeovers that depend on the sequence, where positions alone let the relaxation run in cheap circles.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from reformulations.arrays import Floats, Ints, widened
from reformulations.deadline import seconds_left, within
from reformulations.passes.base import Pass
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.names import Names
from reformulations.program.rows import Rows
from reformulations.solvers.lp import Lp
from reformulations.solvers.result import Status
from reformulations.structure.logic import NEVER, linear
from reformulations.structure.sides import as_problem
from reformulations.structure.tours import Tour, find_tours

_MOST_ROUNDS = 20
_LEAST_VIOLATION = 0.02

Subtour = tuple[Tour, list[int]]
"""A set of stops, of which the first is k."""


@dataclass(frozen=True)
class Subtours(Pass):
    """Keeps the relaxation of a sequence of immediate successors from closing cycles."""

    def apply(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        return without_subtours(program, find_tours(as_problem(program)))


def without_subtours(program: DisjunctiveProgram, tours: list[Tour]) -> DisjunctiveProgram:
    if not tours:
        return program
    pairs = [
        (tour, [a, b])
        for tour in tours
        for a, b in permutations(range(len(tour.visited)), 2)
        if NEVER not in (tour.arc[a, b], tour.arc[b, a]) and (a < b or tour.visited[a] != tour.visited[b])
    ]
    program = program.with_rows(rows_against(pairs, program))
    lp, count = Lp(as_problem(program)), len(pairs)
    with within(seconds_left() / 4):
        for _ in range(_MOST_ROUNDS):
            if lp.solve() != Status.OPTIMAL or not (found := broken(tours, lp.values)):
                break
            lp.add_rows(rows := rows_against(found, program))
            program, count = program.with_rows(rows), count + len(found)
    return program.noting(f"subtours: added {count} rows to {len(tours)} sequences.")


def broken(tours: list[Tour], values: Floats) -> list[Subtour]:
    return [
        (tour, stops) for tour in tours for stops in _broken(_at(tour.arc, values), _at(tour.visited, values))
    ]


def _broken(arc: Floats, visited: Floats) -> Iterator[list[int]]:
    """From each stop a set grows by the stop that is most tied to it, and is cut where it breaks its row the most."""
    ties, seen = arc + arc.T, set()
    for first in np.argsort(-visited, kind="stable").tolist():
        stops, gain, excess = [first], ties[first] - visited, [0.0]
        gain[visited < _LEAST_VIOLATION] = gain[first] = -np.inf
        while gain[stop := int(gain.argmax())] > -np.inf:
            stops.append(stop)
            excess.append(excess[-1] + gain[stop] - 1e-4)
            gain = gain + ties[stop]
            gain[stop] = -np.inf
        stops = stops[: np.argmax(excess) + 1]
        if max(excess) > _LEAST_VIOLATION and frozenset(stops) not in seen:
            seen.add(frozenset(stops))
            yield stops


def _at(literals: Ints, values: Floats) -> Floats:
    value = np.where(literals >= 0, values[np.maximum(literals, 0) // 2], 0.0)
    return np.where(literals % 2 == 1, 1 - value, value)


def rows_against(subtours: list[Subtour], program: DisjunctiveProgram) -> Rows:
    row, literal, weight = list[int](), list[int](), list[float]()
    for number, (tour, stops) in enumerate(subtours):
        arcs = tour.arc[np.ix_(stops, stops)].ravel().tolist()
        literal += [*arcs, *tour.visited[stops[1:]].tolist()]
        weight += [1.0] * len(arcs) + [-1.0] * (len(stops) - 1)
        row += [number] * (len(literal) - len(row))
    count = len(subtours)
    matrix, constant = linear(count, np.array(row, dtype=int), np.array(literal, dtype=int), np.array(weight))
    return Rows(
        Names.numbered("subtour", count),
        widened(matrix, len(program.columns)),
        np.full(count, -np.inf),
        -constant,
    )
