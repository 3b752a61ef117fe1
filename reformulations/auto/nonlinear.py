"""What `auto` does with a nonlinear model.

If tangents can close the gap, outer approximation leaves a MILP solver most of the work, and is several times
quicker than one flat solve. Otherwise local solves look for good solutions first. The best of them narrows the
bounds, and goes to a global solver as its start.
"""

from contextlib import suppress

from reformulations.algorithms.oa import OuterApproximation
from reformulations.algorithms.oa.guide import follow_tangents
from reformulations.algorithms.oa.master import Master
from reformulations.algorithms.oa.narrowing import narrowed_by_lps
from reformulations.algorithms.oa.neighbours import search_neighbours
from reformulations.algorithms.search import Search
from reformulations.deadline import within
from reformulations.methods.base import Reformulation
from reformulations.methods.mbigm import MultipleBigM
from reformulations.passes.ordered_binaries import OrderedBinaries
from reformulations.passes.staircase import Staircase
from reformulations.passes.term_bounds import TermBounds
from reformulations.passes.tighten import Tighten, tightened_for
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.registry import resolve_solver

_SHARE_OF_LOCAL_SOLVES = 0.4
_MOST_SECONDS_OF_LOCAL_SOLVES = 120.0


def reformulate(program: DisjunctiveProgram) -> DisjunctiveProgram:
    """The hull's perspectives are harder for a global solver than they are worth, so every term gets `mbigm`."""
    program = (Tighten() + TermBounds() + Staircase() + OrderedBinaries()).apply(program)
    flat = MultipleBigM().reformulate(program)
    return flat.noting("auto: mbigm on all disjunctions, with each nonlinear part as a bounded column.")


def solve(search: Search, flat: Reformulation) -> None:
    """`flat` is the method that `reformulate` above stands for."""
    named = search.options.solver
    if (named and not resolve_solver(named).takes_functions) or not search.program.columns.integer.any():
        search.solve_whole(flat)
        return
    master = Master(search.program)
    if master.convex:
        search.note(
            "auto: every nonlinear row is convex, so outer approximation leaves only MILPs and local solves."
        )
        OuterApproximation(patience=1).run(search)
    else:
        search.note(
            f"auto: '{master.spoiler}' is not proven convex, so local solves come before one global solve."
        )
        with (
            suppress(TimeoutError),
            within(min(_SHARE_OF_LOCAL_SOLVES * search.seconds_left, _MOST_SECONDS_OF_LOCAL_SOLVES)),
        ):
            search_locally(search, master, flat)
    if not search.done:
        if search.best:
            program = narrowed_by_lps(search.program, master, flat, search.best.objective)
            search.program = tightened_for(program, search.best.objective)
        search.solve_whole(flat)


def search_locally(search: Search, master: Master, flat: Reformulation) -> None:
    search.offer(search.guess(), guess=True)
    follow_tangents(search, master, flat)
    search_neighbours(search, master)
