"""The nonlinear parts of a program, each as a column w = f(x). The rows then stay linear."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from reformulations.arrays import Flags, Floats, Ints
from reformulations.program.graph import NO_GRAPH, Graph
from reformulations.program.names import Names
from reformulations.program.rows import Parallel


@dataclass(frozen=True, eq=False)
class Functions(Parallel):
    """Each is named after its row. No function's column is an argument of another."""

    graph: Graph
    column: Ints
    switch: Ints
    """The binary of the term that owns it, or -1. While that is 0, f need not be defined and w is free."""
    sense: Ints
    """1 if the model only ever presses w down, so that w >= f(x) is enough; -1 for w <= f(x); 0 if neither."""
    convex: Flags
    """Whether a method knows the set that it describes to be convex, though the rules may not show that."""
    fragile: Flags
    """Whether it divides by a number as small as an ε, which a solver's proof is not trusted with."""

    @staticmethod
    def of(
        names: Names,
        graph: Graph,
        column: Ints,
        *,
        switch: ArrayLike = -1,
        sense: ArrayLike = 0,
        convex: ArrayLike = False,
        fragile: bool = False,
    ) -> Functions:
        def filled(values: ArrayLike) -> Ints:
            return np.array(np.broadcast_to(values, len(names)), dtype=np.int64)

        return Functions(
            names, graph, column, filled(switch), filled(sense), filled(convex) > 0, filled(fragile) > 0
        )

    def parts(self, whole: Ints, graph: Graph) -> Functions:
        """Expression k of `graph`, with all else from function `whole[k]`."""
        rest = (
            self.column[whole],
            self.switch[whole],
            self.sense[whole],
            self.convex[whole],
            self.fragile[whole],
        )
        return Functions(self.names.take(whole), graph, *rest)

    def values(self, point: Floats) -> Floats:
        """Each f at a value for every column; NaN where it is undefined."""
        return self.graph.values(point[self.graph.leaf_column])

    def of_column(self, width: int) -> Ints:
        """For each column its function, or -1."""
        function = np.full(width, -1)
        function[self.column] = np.arange(len(self))
        return function

    def renumbered(self, kept: Ints) -> Functions:
        """Over some of the columns, in their order. They must include all that the functions use."""
        return replace(
            self,
            graph=self.graph.with_leaves(np.searchsorted(kept, self.graph.leaf_column)),
            column=np.searchsorted(kept, self.column),
            switch=np.where(self.switch < 0, -1, np.searchsorted(kept, self.switch)),
        )

    def in_force(self, point: Floats) -> Flags:
        return np.asarray((self.switch < 0) | (point[self.switch] > 0.5))


NO_FUNCTIONS = Functions.of(Names.numbered("function", 0), NO_GRAPH, np.zeros(0, dtype=np.int64))
