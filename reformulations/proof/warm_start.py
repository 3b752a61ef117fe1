"""Completes the values that a model holds into a first solution of its MILP."""

from dataclasses import replace

import numpy as np

from reformulations.arrays import Floats, one_per_row, widened
from reformulations.flat.assembly import Recovery
from reformulations.flat.problem import LinearProblem
from reformulations.flat.scaling import scaled_rows
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.rows import Rows
from reformulations.solvers.base import Settings, Solver

_MOST_SECONDS = 10.0


def first_solution(
    source: DisjunctiveProgram, problem: LinearProblem, recovery: Recovery, solver: Solver, settings: Settings
) -> Floats | None:
    """Pins the known integers, and the other values too where an indicator is unknown, and solves for the rest."""
    held, tree = source.link.current_values(), source.tree
    for level in tree.levels[1:]:
        inner = np.isin(tree.disjunction, level)
        idle = held[tree.binary[tree.term_parent[inner]]] == 0
        held[tree.binary[inner][idle]] = 0
    held = np.where(source.columns.integer, np.round(held), held)
    chosen = np.bincount(tree.disjunction, held[tree.binary] == 1, len(tree))
    undecided = (chosen == 0) & ((tree.parent < 0) | (held[tree.parent_binary] != 0))
    undecided[tree.disjunction[np.isin(tree.binary, source.differences[:, 0])]] = False
    known = np.flatnonzero(~np.isnan(held) & (source.columns.integer | undecided.any()))
    if not len(known) or not len(problem.columns):
        return None
    matrix = widened(one_per_row(known), len(recovery.constant))
    pins = recovery.substituted(Rows(source.columns.names.take(known), matrix, held[known], held[known]))
    pinned = replace(problem, rows=scaled_rows(Rows.join([problem.rows, pins]), problem.columns))
    seconds = min(_MOST_SECONDS, settings.time_limit / 2)
    return solver.solve(pinned, replace(settings, time_limit=seconds, progress=None)).values
