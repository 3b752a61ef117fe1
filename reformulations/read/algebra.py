"""Sums of columns and nonlinear nodes, while one row is being read, and their way into the graph."""

import math
from typing import Any, NamedTuple

import numpy as np

from reformulations.program.atoms import COLUMN, POWER, PRODUCT, SUM
from reformulations.program.graph import Graph

# A longer sum is passed on by reference, so that a chain of n sums costs n steps and not n².
_LONGEST_COPIED = 32


class Form(NamedTuple):
    """Σ weight × key + constant. A key from 0 up is a column, and ~key is the number of an item otherwise."""

    weights: dict[int, float]
    constant: float


class Algebra:
    """An item is (operation, parameter, operands). One of the operation SUM is a long sum, not yet expanded."""

    def __init__(self) -> None:
        self._items: list[tuple[int, float, Any]] = []
        self._known: dict[Any, int] = {}
        self._deferred = False
        self.op: list[int] = []
        self.parameter: list[float] = []
        self.depth: list[int] = []
        self.start = [0]
        self.child: list[int] = []
        self.weight: list[float] = []
        self.root: list[int] = []

    def combined(self, terms: list[tuple[Form, float]]) -> Form:
        weights: dict[int, float] = {}
        constant = 0.0
        for (inner, shift), scale in terms:
            constant += scale * shift
            if len(inner) > _LONGEST_COPIED:
                self._items.append((SUM, 0.0, inner))
                self._deferred, inner = True, {-len(self._items): 1.0}
            for key, weight in inner.items():
                weights[key] = weights.get(key, 0.0) + scale * weight
        return Form(weights, constant)

    def expanded(self, form: Form) -> Form:
        """With no long sum in it, and no weight of 0."""
        weights = form.weights
        if self._deferred:
            weights = dict(weights)
            for key in sorted(self._reached(weights, sums_only=True)):
                scale = weights.pop(key, 0.0)
                for inner, weight in self._items[~key][2].items():
                    weights[inner] = weights.get(inner, 0.0) + scale * weight
        if 0.0 in weights.values():
            weights = {key: weight for key, weight in weights.items() if weight}
        return Form(weights, form.constant)

    def applied(self, op: int, operand: Form, parameter: float = 0.0) -> Form:
        """An atom or a power of an expanded form."""
        if op == POWER:
            factor, bare = _without_factor(operand)
            # A factor far from 1 is what keeps the argument in sensible units, and stays with it.
            if (factor > 0 or parameter % 1 == 0) and abs(parameter * math.log10(abs(factor))) < 1:
                return Form({self._item(op, parameter, bare): factor**parameter}, 0.0)
        return Form({self._item(op, parameter, operand): 1.0}, 0.0)

    def product(self, left: Form, right: Form) -> Form:
        (first, left), (second, right) = _without_factor(left), _without_factor(right)
        key = self._item(POWER, 2.0, left) if left == right else self._item(PRODUCT, 0.0, left, right)
        return Form({key: first * second}, 0.0)

    def _item(self, op: int, parameter: float, *operands: Form) -> int:
        item = op, parameter, tuple([(tuple(weights.items()), constant) for weights, constant in operands])
        key = self._known.get(item)
        if key is None:
            self._items.append(item)
            key = self._known[item] = -len(self._items)
        return key

    def _reached(self, keys: Any, *, sums_only: bool = False) -> set[int]:
        reached: set[int] = set()
        pending = list(keys)
        while pending:
            key = pending.pop()
            if key < 0 and key not in reached:
                op, _, operands = self._items[~key]
                if op == SUM:
                    pending += operands
                elif sums_only:
                    continue
                else:
                    pending += [inner for terms, _ in operands for inner, _ in terms]
                reached.add(key)
        return reached

    def add_expression(self, form: Form) -> None:
        """Writes an expanded form into the graph."""
        node: dict[int, int] = {}
        depths = self.depth

        def add(op: int, parameter: float, children: list[int], factors: list[float]) -> int:
            self.op.append(op)
            self.parameter.append(parameter)
            depths.append(max([depths[child] for child in children], default=-1) + 1)
            self.child += children
            self.weight += factors
            self.start.append(len(self.child))
            return len(depths) - 1

        def operand(terms: Any, constant: float, *, as_sum: bool = False) -> int:
            for key, _ in terms:
                if key not in node:
                    node[key] = add(COLUMN, key, [], [])
            if len(terms) == 1 and terms[0][1] == 1 and not constant and not as_sum:
                return node[terms[0][0]]
            if (terms, constant) not in sums or as_sum:
                sums[terms, constant] = add(
                    SUM, constant, [node[key] for key, _ in terms], [w for _, w in terms]
                )
            return sums[terms, constant]

        sums: dict[Any, int] = {}
        for key in sorted(self._reached(form.weights), reverse=True):
            op, parameter, operands = self._items[~key]
            node[key] = add(op, parameter, [operand(*form) for form in operands], [1.0] * len(operands))
        self.root.append(operand(tuple(form.weights.items()), form.constant, as_sum=True))

    def forget(self) -> None:
        """Ends a row."""
        self._items, self._known, self._deferred = [], {}, False

    def graph(self) -> Graph:
        root = np.array(self.root, dtype=np.int64)
        return Graph(
            np.array(self.op, dtype=np.int64),
            np.array(self.parameter, dtype=float),
            np.searchsorted(root, np.arange(len(self.op))),
            np.array(self.depth, dtype=np.int64),
            np.array(self.start, dtype=np.int64),
            np.array(self.child, dtype=np.int64),
            np.array(self.weight, dtype=float),
            root,
        )


def _without_factor(form: Form) -> tuple[float, Form]:
    if len(form.weights) != 1 or form.constant:
        return 1.0, form
    ((key, factor),) = form.weights.items()
    return factor, Form({key: 1.0}, 0.0)
