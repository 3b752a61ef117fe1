"""Local search over the choices of terms. It tries the untried choice that is nearest to the best one, again and again.

The logic decides what is near. Where it orders some terms, as trays in a column or reactors in a row, the nearest
choices are one more and one fewer, so the search walks along that order for as long as it pays.
"""

from dataclasses import replace

import numpy as np

from reformulations.algorithms.oa.master import Master, without_choice
from reformulations.algorithms.search import Search
from reformulations.arrays import Flags, Floats, sum_by
from reformulations.methods.bigm import BigM
from reformulations.program.disjunctive import DisjunctiveProgram

_FRUITLESS = 12
_SECONDS_FOR_INTEGERS = 10.0


def search_neighbours(search: Search, master: Master) -> None:
    """Starts from the best solution. Without one it tries the fullest choice, and then those near the model's own."""
    guess, binary = search.guess(), master.program.columns.binary
    linear, fruitless = master.relaxable(master.linear), 0
    if search.best:
        linear = without_choice(linear, master.extended(search.best.values), binary)
    while not search.done and fruitless < _FRUITLESS:
        centre = master.extended(search.best.values if search.best else guess)
        wish = _nearest_to(linear, centre) if search.best or fruitless else _fullest(linear, master)
        nearest = search.solve(wish, BigM(), solver="highs", gap=0.1).values
        if nearest is None:
            return
        nearest = _with_best_integers(search, linear, nearest, binary)
        before, whole = search.cutoff, master.program.columns.integer
        for start in (centre, master.extended(guess))[: 2 if search.best else 1]:
            if search.offer(np.where(whole, nearest[: len(whole)], start), guess=True):
                break
        fruitless = 0 if search.cutoff < before else fruitless + 1
        linear = without_choice(linear, nearest, binary)


def _with_best_integers(search: Search, linear: DisjunctiveProgram, values: Floats, binary: Flags) -> Floats:
    """The integers that are not binary had no say in what is near, so the objective now chooses them."""
    if not (linear.columns.integer & ~binary).any():
        return values
    seconds = min(search.seconds_left / 3, _SECONDS_FOR_INTEGERS)
    best = search.solve(linear.at(values, binary), BigM(), solver="highs", gap=1e-2, seconds=seconds).values
    return values if best is None else best


def _fullest(program: DisjunctiveProgram, master: Master) -> DisjunctiveProgram:
    """As many nonlinear rows in force as can be. A flowsheet's initial values are usually for all of its units."""
    switch = master.program.functions.switch
    cost = -np.bincount(switch[switch >= 0], minlength=len(program.columns)).astype(float)
    return replace(program, columns=replace(program.columns, cost=cost), offset=0.0)


def _nearest_to(program: DisjunctiveProgram, centre: Floats) -> DisjunctiveProgram:
    """Each binary that changes costs 1, and a term a little more the further it is from the present one."""
    tree = program.tree
    cost = np.where(program.columns.binary, 1 - 2 * np.clip(centre, 0, 1), 0.0)
    offset = float(np.clip(centre, 0, 1) @ program.columns.binary)
    place = np.arange(len(tree.binary)) - tree.start[tree.disjunction]
    present = sum_by(tree.disjunction, place * centre[tree.binary], len(tree))
    cost[tree.binary] += 0.1 * abs(place - present[tree.disjunction])
    return replace(program, columns=replace(program.columns, cost=cost), offset=offset)
