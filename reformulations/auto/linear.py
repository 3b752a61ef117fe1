"""What `auto` does with a linear model that it solves in one piece.

A model with machines or a strip goes to `shops`. Any other has its wide integers narrowed, its demands split and its
`sequences` strengthened, where it has such. These steps solve small problems, so `reformulate` leaves them out.

Then come the passes `tighten`, `shared_rows`, `linked_choices` and `staircase`; each acts only where it finds
its structure. A disjunction gets `mbigm`, which has no extra column and is never weaker than big-M,
unless its many terms would make those rows dense. Then it gets the hull if that is smaller, and big-M if both
are too large. Last, HiGHS is advised to spend less on each node.
"""

from dataclasses import replace

import numpy as np

from reformulations.algorithms.search import Search
from reformulations.arrays import Floats, Ints, entry_rows, equal_rows, sum_by
from reformulations.auto import sequences, shops
from reformulations.auto.first_solutions import ONE_HEURISTIC, narrow_counts
from reformulations.bounds.missing import bounded
from reformulations.methods.base import Reformulation
from reformulations.methods.bigm import BigM
from reformulations.methods.hull import Hull
from reformulations.methods.indicator import Indicator
from reformulations.methods.mbigm import MultipleBigM
from reformulations.methods.mixed import reformulate_in_groups
from reformulations.passes.linked_choices import LinkedChoices
from reformulations.passes.lot_sizing import LotSizing
from reformulations.passes.shared_rows import SharedRows
from reformulations.passes.staircase import Staircase
from reformulations.passes.tighten import Tighten
from reformulations.program.copies import Copies
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.solvers.cpsat import CpSat

_CHOICES: list[tuple[Reformulation, str]] = [
    (Staircase() + MultipleBigM(), "mbigm on {}: it adds no column, and its rows stay sparse"),
    (Hull(), "hull on {}: with many terms on few variables, it is smaller than mbigm as well as tighter"),
    (BigM(), "bigm on {}: with so many terms and variables, mbigm and the hull would both be too large"),
]
# The hull's extra rows and columns cost a solver more than their nonzeros suggest.
_HULL_PENALTY = 4
_MOST_GROWTH = 40
# Branching on a term moves the bound further than cuts at a node do, and costs less.
_ROOT_CUTS_ONLY = {"mip_allow_cut_separation_at_nodes": False}
# A shallow tree finds good solutions by diving. A deep one needs these aids.
_LEAN_SEARCH = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
_SHALLOW = 200


def solve(search: Search, flat: Reformulation) -> None:
    """`flat` is the method that `reformulate` below stands for."""
    if shops.solve(search, flat):
        return
    if isinstance(search.options.solver, CpSat):
        search.solve_whole(Indicator())
        return
    narrow_counts(search)
    search.program = LotSizing().apply(search.program)
    sequences.solve(search, flat)
    if not search.done:
        search.solve_whole(flat)


def reformulate(program: DisjunctiveProgram, *, hints: bool) -> DisjunctiveProgram:
    if not hints:
        program = replace(program, hints={})
    if len(program.term_rows):
        program = (SharedRows() + LinkedChoices()).apply(bounded(Tighten().apply(program)))
    if not len(program.term_rows):
        return program.without_disjunctions().noting("auto: no term has a row that needs relaxing.")
    choice = _choose(program)
    for number in np.unique(choice):
        chosen = np.flatnonzero(choice == number)
        which = f"{len(chosen)} of {len(choice)} disjunctions, such as '{program.tree.names[chosen[0]]}'"
        program = program.noting(f"auto: {_CHOICES[number][1].format(which)}.")
    if hints:
        program = _with_hints(program)
    return reformulate_in_groups(program, [method for method, _ in _CHOICES], choice)


def _choose(program: DisjunctiveProgram) -> Ints:
    """For each disjunction its place in _CHOICES, by the nonzeros that each method would give its whole nest."""
    tree, rows, used = program.tree, program.term_rows.inequalities(), Copies.per_term(program)
    root = tree.root[tree.disjunction]

    def total(nest: Ints, values: Floats | float = 1.0) -> Floats:
        return sum_by(nest, np.broadcast_to(values, nest.shape), len(tree))

    big_m = total(root[rows.term[entry_rows(rows.matrix)]]) + total(root[rows.term])
    _, lines = equal_rows(rows.matrix, root[rows.term])
    multiple = total(root[rows.term[lines]]) * total(root)
    split = np.unique(tree.disjunction[used.term] * max(1, used.width) + used.column) // max(1, used.width)
    hull = _HULL_PENALTY * (big_m + total(tree.root[split], 4.0 * np.diff(tree.start)[split]))
    too_large = np.minimum(multiple, hull) > _MOST_GROWTH * big_m
    return np.where(too_large, 2, np.where(hull < multiple, 1, 0))[tree.root]


def _with_hints(program: DisjunctiveProgram) -> DisjunctiveProgram:
    tree, columns = program.tree, program.columns
    others = columns.integer.copy()
    others[tree.binary] = False
    ranges = np.concatenate([np.diff(tree.start), (columns.upper - columns.lower + 1)[others]])
    depth = np.log2(np.maximum(ranges, 1)).sum()
    options: dict[str, float] = dict(_ROOT_CUTS_ONLY)
    advice = "cut only at the root"
    if given := program.hints.get("highs"):
        options |= given
        advice += " and, as the model's structure is now in its rows, to spend less on strong branching and heuristics"
    elif _has_fixed_charges(program):
        options, advice = (
            dict(ONE_HEURISTIC),
            "spend less on strong branching and heuristics, as suits fixed charges",
        )
    elif depth <= _SHALLOW:
        options |= _LEAN_SEARCH
        advice += " and, as the tree is shallow, to skip strong branching and two heuristics"
    return replace(program, hints={"highs": options}).noting(
        f"auto: HiGHS is advised to {advice}; auto(hints=false) gives no advice."
    )


def _has_fixed_charges(program: DisjunctiveProgram) -> bool:
    """Whether the choices are all "on or off", and in most of them "off" makes an amount 0."""
    tree, rows = program.tree, program.term_rows.inequalities()
    rows = rows.take((np.diff(rows.matrix.indptr) == 1) & (rows.upper == 0))
    off = rows.term[(rows.matrix.data > 0) & (program.columns.lower[rows.matrix.indices] == 0)]
    return bool((np.diff(tree.start) == 2).all() and 2 * len(np.unique(tree.disjunction[off])) > len(tree))
