"""What `auto` does with a nonlinear model.

A convex model whose nonlinear parts are each described well by a few tangents gets one search tree, with those
tangents in it and little work at each node. Any other convex model goes to outer approximation. On a nonconvex one,
local solves look for good solutions first, after a short global try if it is small. The best of them narrows
the bounds, and is the global solver's start.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from reformulations.algorithms.oa import OuterApproximation
from reformulations.algorithms.oa.guide import follow_tangents
from reformulations.algorithms.oa.master import Master
from reformulations.algorithms.oa.neighbours import search_neighbours
from reformulations.algorithms.search import Search
from reformulations.bounds.missing import bounded
from reformulations.deadline import within
from reformulations.flat.assembly import assemble
from reformulations.methods.base import Reformulation
from reformulations.methods.hull import Hull
from reformulations.methods.mbigm import MultipleBigM
from reformulations.passes.ordered_binaries import OrderedBinaries
from reformulations.passes.staircase import Staircase
from reformulations.passes.tangents import Tangents
from reformulations.passes.term_bounds import TermBounds
from reformulations.passes.tighten import Tighten, tightened_for
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.functions import NO_FUNCTIONS
from reformulations.program.quadratics import quadratics
from reformulations.registry import resolve_solver
from reformulations.solvers.lp import Lp
from reformulations.solvers.result import Status

_SHARE_OF_LOCAL_SOLVES = 0.4
_MOST_SECONDS_OF_LOCAL_SOLVES = 120.0
_SMALL, _FIRST_SECONDS = 2000, 3.0
_GAP_IN_REACH = 0.25
_FEW_ARGUMENTS = 4
_SHALLOW = 400
_LEAN_SEARCH = {"scip": {"heuristics": "off", "separating": "off"}}
_FEW_CUTS = {"separating": "fast", "propagating/obbt/freq": -1}
# With no proof in sight, the time is better spent on nodes, where solutions are found.
_NO_CUTS = _FEW_CUTS | {"separating": "off", "constraints/nonlinear/sepafreq": 1}
# The hull must raise the LP bound by this share, and may have this many times the nonzeros.
_LEAST_GAIN, _MOST_GROWTH = 0.01, 5
_SECONDS_FOR_AN_LP = 3.0


class _HullOfColumns(Hull):
    """Each nonlinear part is a bounded column, as for big-M. Perspectives cost a global solver more than they give."""

    def prepared(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        return bounded(program)


@dataclass(frozen=True)
class Flat(Reformulation):
    """`mbigm`, unless the hull is measured to be tighter."""

    def reformulate(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        program = (Tighten() + TermBounds() + OrderedBinaries()).apply(program)
        small = (Staircase() + MultipleBigM()).reformulate(program)
        if len(program.term_rows):
            hull = _HullOfColumns().reformulate(program)
            if hull.rows.matrix.nnz <= _MOST_GROWTH * small.rows.matrix.nnz and _is_tighter(hull, small):
                return hull.noting("auto: the hull on all disjunctions, as its LP bound is the better one.")
        return small.noting("auto: mbigm on all disjunctions, as the hull is larger and hardly tighter.")


@dataclass(frozen=True)
class _OneTree(Reformulation):
    hints: bool

    def reformulate(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        passes = Tighten() + TermBounds() + Tangents(points=16) + OrderedBinaries() + Staircase()
        flat = (passes + MultipleBigM()).reformulate(program)
        flat = flat.noting("auto: mbigm on all disjunctions, with each nonlinear part as a bounded column.")
        if not self.hints:
            return flat
        return replace(flat, hints=_LEAN_SEARCH).noting(
            "auto: SCIP is advised to skip its cuts and heuristics; auto(hints=false) gives no advice."
        )


def reformulate(program: DisjunctiveProgram, *, hints: bool) -> DisjunctiveProgram:
    return (_OneTree(hints) if _suits_one_tree(Master(program)) else Flat()).reformulate(program)


def solve(search: Search, *, hints: bool) -> None:
    named = search.options.solver
    if (named and not resolve_solver(named).takes_functions) or not search.program.columns.integer.any():
        search.solve_whole(Flat())
        return
    master = Master(search.program)
    if _suits_one_tree(master):
        search.note("auto: every nonlinear row is convex and has few variables, so one search tree does.")
        search.solve_whole(_OneTree(hints))
        return
    slow_root = False
    if master.convex:
        search.note(
            "auto: every nonlinear row is convex, so outer approximation leaves MILPs and local solves."
        )
        OuterApproximation(patience=1).run(search)
    else:
        search.note(f"auto: '{master.spoiler}' is not proven convex, so local solves help a global one.")
        seconds = min(_SHARE_OF_LOCAL_SOLVES * search.seconds_left, _MOST_SECONDS_OF_LOCAL_SOLVES)
        with suppress(TimeoutError), within(seconds):
            search.offer(search.guess(), guess=True)
            slow_root = _stays_at_the_root(search, master)
            if slow_root:
                with suppress(TimeoutError), within(2 * _FIRST_SECONDS):
                    _search_locally(search, master)
            # Where a proof is in reach, the global solver needs the rest of the time.
            if not (slow_root and _is_within(search, _GAP_IN_REACH)):
                _search_locally(search, master)
    if not search.done:
        best = search.best.objective if search.best else None
        search.program = tightened_for(search.program, best)
        if hints and slow_root:
            search.note(
                "auto: a first try never left the root, so SCIP is advised to branch rather than to cut."
            )
            advice = _FEW_CUTS if _is_within(search, 1.0) else _NO_CUTS
            search.program = replace(search.program, hints={"scip": advice})
        search.solve_whole(Flat())


def _is_within(search: Search, gap: float) -> bool:
    return search.best is not None and search.best.objective - search.bound <= gap * abs(
        search.best.objective
    )


def _stays_at_the_root(search: Search, master: Master) -> bool:
    """Gives a small model a short global solve, which settles many sooner than a local search would end."""
    if len(master.linear.rows) + len(master.linear.term_rows) > _SMALL:
        return False
    seconds = min(_FIRST_SECONDS, search.seconds_left / 4)
    # A quick proof is given the time for the runs that must confirm it.
    return search.solve_whole(Flat(), seconds=3 * seconds, run_seconds=seconds).nodes <= 1


def _search_locally(search: Search, master: Master) -> None:
    with suppress(TimeoutError), within(search.seconds_left / (2 if search.best else 1)):
        search_neighbours(search, master)
    before = search.cutoff
    if not search.done:
        follow_tangents(search, master, Tighten() + MultipleBigM())
    if search.cutoff < before:
        search_neighbours(search, master)


def _suits_one_tree(master: Master) -> bool:
    """A solver handles a term's quadratic rows well. Any other is better off as tangents in a linear master."""
    functions = master.program.functions
    return bool(
        master.convex
        and master.program.columns.integer.sum() <= _SHALLOW
        and np.bincount(functions.graph.leaf_owner).max(initial=0) <= _FEW_ARGUMENTS
        and quadratics(functions.take(functions.switch >= 0).graph).whole.all()
    )


def _is_tighter(first: DisjunctiveProgram, second: DisjunctiveProgram) -> bool:
    """By the linear rows alone."""
    bounds = []
    for program in (first, second):
        lp = Lp(replace(assemble(program.minimized())[0], functions=NO_FUNCTIONS))
        if lp.solve(_SECONDS_FOR_AN_LP) != Status.OPTIMAL:
            return False
        bounds.append(lp.objective)
    return bounds[0] - bounds[1] > _LEAST_GAIN * max(map(abs, bounds)) + 1e-9
