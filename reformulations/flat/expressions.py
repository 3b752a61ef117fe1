"""A graph in the expressions of another library, such as a solver's or Pyomo's."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from reformulations.bounds.intervals import Ranges, ranges
from reformulations.program.atoms import ATOMS, COLUMN, LOG, POWER, PRODUCT, SUM
from reformulations.program.graph import Graph
from reformulations.program.rows import Columns

# Libraries walk an expression by recursion, and once for every path to a shared part.
_DEEPEST = 60
_LARGEST_REPEATED = 200
_ROUNDING = 1e-12
# As near as SCIP itself goes.
_NEAREST_TO_A_POLE = 1e-9


class Library(ABC):
    """How to build one library's expressions. The operators + * ** are used unless a method is overridden."""

    atoms: ClassVar[frozenset[str]]
    """The names of those that `atom` takes. It must have exp, log, abs, sin and cos, from which the rest are made."""

    @abstractmethod
    def atom(self, name: str, argument: Any) -> Any: ...

    @abstractmethod
    def variable(self, lower: float, upper: float) -> Any:
        """A new continuous variable, as an expression."""

    @abstractmethod
    def equate(self, first: Any, second: Any) -> None:
        """Adds the constraint that two expressions are equal."""

    def sum(self, weights: list[float], terms: list[Any], constant: float) -> Any:
        return sum((weight * term for weight, term in zip(weights, terms, strict=True)), constant)

    def product(self, first: Any, second: Any) -> Any:
        return first * second

    def power(self, base: Any, exponent: float) -> Any:
        return base**exponent

    def expressions(self, graph: Graph, columns: Any, box: Columns | None = None) -> list[Any]:
        """One for each root. `columns[j]` is the expression of column j.

        With a `box`, an argument that can leave its function's domain there becomes a variable that cannot. SCIP
        otherwise takes a point at which a row is undefined for proof that the problem is infeasible.
        """
        held = {} if box is None else domains_at_risk(graph, box)
        start, child, weight = graph.start.tolist(), graph.child.tolist(), graph.weight.tolist()
        shared = (np.bincount(graph.child, minlength=len(graph.op)) > 1).tolist()
        large = np.bincount(graph.owner, minlength=len(graph))[graph.owner] > 2 * math.log2(_LARGEST_REPEATED)
        built: list[Any] = [None] * len(shared)
        for leaf, column in zip(graph.leaves.tolist(), graph.leaf_column.tolist(), strict=True):
            built[leaf] = columns[column]
        depth, size, inner = [0] * len(shared), [1] * len(shared), np.flatnonzero(graph.op != COLUMN)
        for node, op, parameter, watched in zip(
            inner.tolist(),
            *(part[inner].tolist() for part in (graph.op, graph.parameter, large)),
            strict=True,
        ):
            children = child[start[node] : start[node + 1]]
            first = built[children[0]] if children else None
            if node in held:
                first = self._named(first, *held[node])
            if op == SUM:
                made = self.sum(
                    weight[start[node] : start[node + 1]], [built[k] for k in children], parameter
                )
            elif op == PRODUCT:
                made = self.product(first, built[children[1]])
            elif op == POWER:
                made = self.power(first, parameter)
            else:
                made = self._atom(ATOMS[op].name, first)
            if watched:
                depth[node], size[node] = (
                    1 + max([depth[k] for k in children]),
                    1 + sum([size[k] for k in children]),
                )
                if depth[node] > _DEEPEST or (shared[node] and size[node] > _LARGEST_REPEATED):
                    made, depth[node], size[node] = self._named(made), 0, 1
            built[node] = made
        return [built[root] for root in graph.root.tolist()]

    def _named(self, expression: Any, lower: float = -math.inf, upper: float = math.inf) -> Any:
        variable = self.variable(lower, upper)
        self.equate(variable, expression)
        return variable

    def _atom(self, name: str, x: Any) -> Any:
        if name in self.atoms:
            return self.atom(name, x)
        atom, total, power = self.atom, self.sum, self.power
        match name:
            case "tan":
                return self.product(atom("sin", x), power(atom("cos", x), -1.0))
            case "sinh" | "cosh":
                halves = [0.5, 0.5 if name == "cosh" else -0.5]
                return total(halves, [atom("exp", x), atom("exp", total([-1.0], [x], 0.0))], 0.0)
            case "tanh":
                return total(
                    [-2.0], [power(total([1.0], [atom("exp", total([2.0], [x], 0.0))], 1.0), -1.0)], 1.0
                )
            case "atanh":
                return total([0.5, -0.5], [atom("log", total([sign], [x], 1.0)) for sign in (1.0, -1.0)], 0.0)
            case "asinh" | "acosh":
                root = power(total([1.0], [power(x, 2.0)], 1.0 if name == "asinh" else -1.0), 0.5)
                return atom("log", total([1.0, 1.0], [x, root], 0.0))
        # The inverse of a periodic function is the angle, within its range, that has that value.
        angle = self.variable(*((0.0, math.pi) if name == "acos" else (-math.pi / 2, math.pi / 2)))
        side = self.product(x, atom("cos", angle)) if name == "atan" else x
        self.equate(atom("cos" if name == "acos" else "sin", angle), side)
        return angle


def defined_everywhere(graph: Graph, box: Columns) -> bool:
    """Whether every expression is shown to be defined at each point within the columns' bounds."""
    return not len(graph) or bool(_ranges(graph, box).everywhere.all())


def _ranges(graph: Graph, box: Columns) -> Ranges:
    return ranges(graph, box.lower[graph.leaf_column], box.upper[graph.leaf_column])


def domains_at_risk(graph: Graph, box: Columns) -> dict[int, tuple[float, float]]:
    """The domain of each node whose argument can pass an end of it, or a pole."""
    found = _ranges(graph, box)
    power = graph.op == POWER
    lower, upper = np.where(power & (graph.parameter % 1 != 0), 0.0, -np.inf), np.full(len(power), np.inf)
    for code, atom in ATOMS.items():
        lower[graph.op == code], upper[graph.op == code] = atom.domain
    node, least, most = graph.parent, found.lower[graph.child], found.upper[graph.child]
    pole = (power & (graph.parameter < 0))[node] & (least < 0) & (most > 0)
    risky = node[(least < lower[node] - _ROUNDING) | (most > upper[node] + _ROUNDING) | pole]
    lower[(lower == 0) & ((graph.op == LOG) | (power & (graph.parameter < 0)))] = _NEAREST_TO_A_POLE
    return {k: (float(lower[k]), float(upper[k])) for k in risky.tolist()}
