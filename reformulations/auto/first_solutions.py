"""First solutions from near the LP relaxation, and the bounds that any first solution gives."""

from itertools import product

import numpy as np

from reformulations.algorithms.search import Search
from reformulations.arrays import Flags, Floats
from reformulations.deadline import seconds_left, within
from reformulations.errors import ReformulationError
from reformulations.methods.base import formulate
from reformulations.methods.bigm import BigM
from reformulations.passes.tighten import Tighten, no_worse_than
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.proof.scaled_run import run_scaled
from reformulations.solvers.base import Settings
from reformulations.solvers.highs import Highs
from reformulations.solvers.lp import Lp
from reformulations.solvers.result import Status
from reformulations.structure.sides import as_problem

DIVING = {
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 0,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
}
"""The options with which HiGHS spends all of its time on the tree."""
ONE_HEURISTIC = DIVING | {
    "mip_heuristic_run_rens": True,
    "mip_heuristic_effort": 0.05,
    "mip_pscost_minreliable": 2,
}
"""Where the relaxation is close, a search around it finds a good plan early, and the other heuristics add little."""
_SECONDS_TO_COMPLETE = 3.0
# Well clear of a solver's tolerances, so that the first solution stays one.
_MARGIN = 1e-4
# At the root, HiGHS spends time on each value of an integer, up to this many.
_WIDE = 1024
_NEAR = 2


def offer_within(
    search: Search,
    program: DisjunctiveProgram,
    chosen: Flags,
    lower: Floats,
    upper: Floats,
    gap: float = 1e-6,
) -> None:
    """Offers what a short solve finds with the chosen columns between new bounds. It proves nothing."""
    columns = program.columns
    if (lower > columns.upper + 1e-9)[chosen].any() or (upper < columns.lower - 1e-9)[chosen].any():
        return
    lower, upper = (
        np.clip(np.where(chosen, new, old), columns.lower, columns.upper)
        for new, old in ((lower, columns.lower), (upper, columns.upper))
    )
    try:
        form = formulate(program.with_bounds(lower, upper), Tighten() + BigM(suffix=False))
    except ReformulationError:
        return
    settings = Settings(
        time_limit=min(_SECONDS_TO_COMPLETE, seconds_left()), gap=gap, hints={"highs": DIVING}
    )
    solution = run_scaled(Highs(), form.problem, settings)
    if solution.values is not None:
        search.offer(form.recovery.values(solution.values))
    if solution.status == Status.INTERRUPTED:
        raise KeyboardInterrupt


def relaxed_optimum(program: DisjunctiveProgram) -> Floats | None:
    """Without integrality, and without the terms' rows."""
    lp = Lp(as_problem(program))
    return lp.values if lp.solve(seconds_left() / 4) == Status.OPTIMAL else None


def no_worse_than_best(search: Search, program: DisjunctiveProgram) -> DisjunctiveProgram:
    """With a row that limits the objective, which `tighten` carries to the bounds."""
    if search.best is None or not program.columns.cost.any() or np.isinf(search.best.objective):
        return program
    return no_worse_than(program, search.best.objective, _MARGIN).noting(
        "auto: a first solution limits the objective, and with it the bounds and every M."
    )


def narrow_counts(search: Search) -> None:
    """Gives integers that lack narrow bounds those that follow from a solution near the relaxation."""
    program = search.program
    wide = program.columns.integer & (program.columns.upper - program.columns.lower > _WIDE)
    if wide.sum() < 10 or (relaxed := relaxed_optimum(program)) is None:
        return
    offer_within(search, program, wide, np.floor(relaxed) - _NEAR, np.ceil(relaxed) + _NEAR, gap=1e-3)
    if search.best is None:
        return
    lp, narrowed = Lp(as_problem(no_worse_than_best(search, program))), Builder(program)
    with within(min(_SECONDS_TO_COMPLETE, seconds_left() / 4)):
        for sense, column in product((1.0, -1.0), np.flatnonzero(wide)):
            lp.set_objective(sense * (np.arange(len(wide)) == column), maximize=True)
            if seconds_left() and lp.solve() == Status.OPTIMAL:
                most = sense * lp.values[column]
                most = np.floor(most + 0.01 + _MARGIN * abs(most))
                lower, upper = (-np.inf, most) if sense > 0 else (-most, np.inf)
                narrowed.set_bounds(np.array([column]), lower=lower, upper=upper)
    narrowed.note(f"auto: a first solution limits the objective, and with it {wide.sum()} integers.")
    search.program = narrowed.build()
