"""The linear disjunctive program in which tangents stand for the functions. For a convex f and any point p,

    w >= f(p) + ∇f(p)·(x - p)

holds in f's term, or always if it has none; likewise from above for a concave f.
"""

from dataclasses import replace

import numpy as np

from reformulations.algorithms.oa.pressure import pressed_senses
from reformulations.algorithms.search import Search
from reformulations.arrays import (
    Flags,
    Floats,
    Matrix,
    from_entries,
    max_by,
    one_per_row,
    sum_by,
    widened,
)
from reformulations.bounds.curvature import curvature, leaf_bounds
from reformulations.bounds.propagation import LARGE, propagate
from reformulations.methods.base import Reformulation
from reformulations.passes.ordered_binaries import OrderedBinaries
from reformulations.passes.separable import separated
from reformulations.passes.term_bounds import TermBounds
from reformulations.passes.tighten import Tighten
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.proof.strategy import Outcome
from reformulations.solvers.result import Status

# Tangents are cheaper than masters, so a model with few functions starts with many of each.
_FIRST_TANGENTS_IN_ALL = 1500
_FEWEST_TANGENTS, _MOST_TANGENTS = 4, 24
_STEEPEST = 1e7
# How far a column with no bound is taken to go, in placing the first tangents.
_REACH = 10.0


class Master:
    def __init__(self, program: DisjunctiveProgram) -> None:
        program = replace((Tighten() + TermBounds()).apply(program), notes=())
        self.program = program = separated(
            program, np.ones(len(program.functions), dtype=bool), overlapping=True
        )
        """Still nonlinear, with each function split into as many parts as its shape allows."""
        functions, boxes = program.functions, propagate(program, globally=True)
        self._term = program.term_of(functions.switch)
        self._lower, self._upper = leaf_bounds(program, functions, boxes)
        bends = curvature(functions.graph, self._lower, self._upper)
        self.side: Floats = np.where(
            bends.convex & (functions.sense >= 0), 1.0, -1.0 * (bends.concave & (functions.sense <= 0))
        )
        """For each function: 1 if its tangents lie below it, -1 if above, and 0 if they prove nothing."""
        exact = (self.side != 0) & (self.side * pressed_senses(program) > 0)
        self.convex = bool(exact.all())
        """Whether the tangents alone are expected to close the gap. No bound rests on that."""
        self.spoiler = "" if self.convex else functions.names[int(np.argmin(exact))]

        # Under a false term its w is free, so the bounds that hold in the term may as well always hold.
        least, most = boxes.within(self._term, functions.column)
        linear = Builder(program)
        linear.drop_functions(functions.column)
        least, most = np.where(least > -LARGE, least, -np.inf), np.where(most < LARGE, most, np.inf)
        linear.set_bounds(functions.column, lower=np.minimum(least, most), upper=most)
        self.linear = linear.build()
        self.tangents = 0
        self._add_first_tangents()

    def solve(self, search: Search, method: Reformulation) -> Outcome:
        """Where the master is unbounded, the outcome has a solution of it and no bound."""
        program = self.relaxable(self.linear)
        start = None if search.best is None else self.extended(search.best.values)
        outcome = search.solve(program, OrderedBinaries() + method, gap=search.options.gap / 4, start=start)
        if outcome.status == Status.UNBOUNDED:
            outcome = replace(search.solve(program.without_objective(), method), bound=None)
        return outcome

    def relaxable(self, linear: DisjunctiveProgram) -> DisjunctiveProgram:
        """Without the sides of term rows for which a function's column leaves no finite M."""
        sides = linear.term_rows.inequalities()
        mentions = (
            abs(sides.matrix) @ np.isin(np.arange(len(linear.columns)), self.program.functions.column) > 0
        )
        endless = mentions & np.isinf(linear.maxima(sides))
        # A user's M was meant for f(x), which w need not follow here.
        sides = replace(sides, m_above=np.where(mentions, np.nan, sides.m_above))
        return replace(linear, term_rows=sides.take(~endless)) if mentions.any() else linear

    def extended(self, values: Floats) -> Floats:
        """Values for the first columns, with zeros for the rest of the master's."""
        return np.append(values, np.zeros(len(self.program.columns) - len(values)))

    def choice(self, values: Floats) -> bytes:
        columns = self.program.columns
        return bytes((np.round(values[: len(columns)][columns.integer]) + 0.0).tobytes())

    def cut_off(self, values: Floats) -> None:
        self.linear = without_choice(self.linear, values, self.program.columns.binary)

    def add_tangents(self, values: Floats, *, violated_only: bool = False) -> None:
        """Of the functions that are in force at `values`."""
        functions = self.program.functions
        chosen = functions.in_force(values)
        if violated_only:
            value = functions.values(values)
            chosen &= ~(self.side * (value - values[functions.column]) <= 1e-7 * (1 + abs(value)))
        self._add(chosen, values[functions.graph.leaf_column])

    def _add_first_tangents(self) -> None:
        """Along the diagonal of each function's box on which it changes most, so that every term is covered."""
        graph = self.program.functions.graph
        near = np.clip(0.0, self._lower, self._upper)
        lower = np.where(self._lower > -LARGE, self._lower, near - _REACH)
        upper = np.where(self._upper < LARGE, self._upper, near + _REACH)
        _, slope = graph.tangents(lower + (upper - lower) * np.random.default_rng(0).random(len(lower)))
        first, last = np.where(slope < 0, upper, lower), np.where(slope < 0, lower, upper)
        count = int(np.clip(_FIRST_TANGENTS_IN_ALL // max(1, len(graph)), _FEWEST_TANGENTS, _MOST_TANGENTS))
        for share in np.linspace(0, 1, count):
            self._add(np.ones(len(graph), dtype=bool), first + share * (last - first))

    def _add(self, chosen: Flags, at_leaves: Floats) -> None:
        functions, rows = self.program.functions, Builder(self.linear)
        sound, matrix, constant = self.linearized(at_leaves)
        for always in (True, False):
            these = np.flatnonzero(chosen & sound & (self.side != 0) & ((self._term < 0) == always))
            signs = one_per_row(these, self.side[these])
            rows.add_rows(
                widened(signs, len(functions)) @ matrix,
                upper=self.side[these] * constant[these],
                names=functions.names.take(these).suffixed("tangent"),
                term=None if always else self._term[these],
            )
            self.tangents += len(these)
        self.linear = rows.build()

    def linearized(self, at_leaves: Floats) -> tuple[Flags, Matrix, Floats]:
        """For each function: whether it has a usable tangent there, and that tangent as matrix @ x = constant."""
        functions, graph = self.program.functions, self.program.functions.graph
        owner, count, width = graph.leaf_owner, len(functions), len(self.program.columns)
        point = np.clip(at_leaves, self._lower, self._upper)
        value, slope = graph.tangents(point)
        # At the edge of a root or a logarithm there is no tangent, but there is one just inside.
        edge = (sum_by(owner, ~(abs(slope) < _STEEPEST), count) > 0) | np.isnan(value)
        if edge.any():
            inside = 1e-4 * np.minimum(self._upper - self._lower, 1.0)
            point = np.where(edge[owner], np.clip(point, self._lower + inside, self._upper - inside), point)
            value, slope = graph.tangents(point)
        sound = (sum_by(owner, ~(abs(slope) < _STEEPEST), count) == 0) & (abs(value) < _STEEPEST * 1e3)
        slope, value = np.where(sound[owner], slope, 0.0), np.where(sound, value, 0.0)
        constant = sum_by(owner, slope * point, count) - value
        # A coefficient that a solver would drop is replaced by the worst that it can do.
        with np.errstate(invalid="ignore"):
            worst = np.where(self.side[owner] * slope > 0, self._lower, self._upper)
            dust = (abs(slope) < 1e-7 * max_by(owner, abs(slope), count, 1.0)[owner]) & np.isfinite(worst)
            constant -= sum_by(owner, np.where(dust, slope * worst, 0.0), count)
        gradient = widened(from_entries(count, owner, graph.leaf_column, slope * ~dust), width)
        return sound, gradient - widened(one_per_row(functions.column), width), constant


def without_choice(program: DisjunctiveProgram, values: Floats, binary: Flags) -> DisjunctiveProgram:
    """With the row that at least one of some binaries differs from `values`."""
    columns = np.flatnonzero(binary)
    ones, changed = values[columns] > 0.5, Builder(program)
    row = from_entries(1, np.zeros_like(columns), columns, np.where(ones, -1.0, 1.0))
    changed.add_rows(row, lower=1.0 - ones.sum(), names="tried")
    return changed.build()
