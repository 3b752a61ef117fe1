"""When the tree gives way to one solve.

It has no presolve and no cuts on the integers, and on some models those close the gap at once. So it may do about as
much work as a solver would do at its root, and then goes on only while its gap keeps halving.
"""

import numpy as np

from reformulations.algorithms.scenarios.stages import CannotDecompose
from reformulations.algorithms.search import Search

# Sizes count rows and columns. Work counts nodes and scenarios that were solved as MILPs.
_SIZE_A_NODE = 20
_LEAST_WORK = 200
_TOO_LARGE_FOR_ONE_SOLVE = 300_000


class Patience:
    def __init__(self, search: Search, size: float) -> None:
        self._search, self._gap = search, np.nan
        self._next = max(_LEAST_WORK, size / _SIZE_A_NODE) / 2 if size < _TOO_LARGE_FOR_ONE_SOLVE else np.inf

    def check(self, work: int) -> None:
        """Looks at the gap each time that the work has doubled."""
        if work < self._next or self._search.done:
            return
        gap, before = self._search.cutoff - self._search.bound, self._gap
        if not np.isnan(before) and (gap > before / 2 or np.isinf(gap)):
            raise CannotDecompose(f"the gap was closing slowly after {self._search.nodes:,} nodes")
        self._gap, self._next = gap, 2 * work
