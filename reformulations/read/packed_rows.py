"""A Pyomo constraint that holds its rows as one matrix, for models with millions of rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core.base.constraint import IndexedConstraint
from scipy import sparse

from reformulations.arrays import Matrix
from reformulations.errors import ReformulationError


class PackedRows(IndexedConstraint):  # type: ignore[misc]
    """The rows `matrix @ variables <= 0`, one for each of the `keys`.

    They take a twentieth of the memory of Pyomo's expressions, and are read at once. When anything else looks at
    them, such as a Pyomo transformation or `rows[key]`, they turn into ordinary constraints for good.
    """

    def __init__(self, keys: Sequence[Any], matrix: Matrix, variables: Sequence[Any]) -> None:
        if matrix.shape != (len(keys), len(variables)) or not np.isfinite(matrix.data).all():
            raise ReformulationError(
                "PackedRows needs a matrix of finite numbers, with a row for each key and a column for each variable."
            )
        super().__init__(AnyIndex)
        self.packed: tuple[Sequence[Any], Matrix, Sequence[Any]] | None = (
            keys,
            sparse.csr_array(matrix),
            variables,
        )
        del self._data

    def construct(self, data: Any = None) -> None:
        self._constructed = True

    def __getattr__(self, name: str) -> Any:
        """Pyomo reaches a component's members through `_data`, which is missing while they are packed."""
        if name != "_data" or not (packed := vars(self).get("packed")):
            raise AttributeError(name)
        (keys, matrix, variables), self.packed = packed, None
        self._data: dict[Any, Any] = {}
        weights, columns, starts = matrix.data.tolist(), matrix.indices.tolist(), matrix.indptr.tolist()
        for key, start, stop in zip(keys, starts, starts[1:], strict=False):
            if start < stop:
                self[key] = sum(weights[k] * variables[columns[k]] for k in range(start, stop)) <= 0
        return self._data
