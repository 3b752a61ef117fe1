"""From what a user names in an option, by Pyomo component or by text, to positions in a program."""

import difflib
import re
from collections import defaultdict
from collections.abc import Collection
from typing import Any

import numpy as np
from pyomo.core import Constraint, Var
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.gdp import Disjunction

from reformulations.arrays import Ints
from reformulations.errors import ReformulationError
from reformulations.program.names import Names

_NOUNS = {Var: "variable", Constraint: "global constraint", Disjunction: "open disjunction"}


class Chooser:
    """Looks up many choices among one set of names. `ctype` is Var, Constraint or Disjunction."""

    def __init__(self, names: Names, ctype: Any) -> None:
        self._ctype, self._noun = ctype, _NOUNS[ctype]
        self._positions: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(names):
            self._positions[name].append(position)
            if name.endswith("]"):
                self._positions[name.rpartition("[")[0]].append(position)

    def find(self, choices: Any) -> Ints:
        """The positions of a component or a name, or of a list of them. In a name, * stands for any text.

        A name that matches nothing is refused. A component may match nothing, as a fixed variable does.
        """
        found = [position for choice in listed(choices) for position in self._one(choice)]
        return np.unique(np.array(found, dtype=np.int64))

    def _one(self, choice: Any) -> list[int]:
        if isinstance(choice, ComponentBase) and choice.ctype is self._ctype:
            members = choice.values() if choice.is_indexed() else [choice]
            return [position for member in members for position in self._positions.get(member.name, [])]
        if not isinstance(choice, str):
            raise ReformulationError(
                f"'{choice}' is not a {self._ctype.__name__}. Give one, or its name, or a list of them."
            )
        if choice in self._positions:
            return self._positions[choice]
        pattern = re.compile(".*".join(map(re.escape, choice.split("*"))), re.DOTALL)
        found = [
            k for name, positions in self._positions.items() if pattern.fullmatch(name) for k in positions
        ]
        if not found:
            nearest = difflib.get_close_matches(choice, self._positions, n=3, cutoff=0.0)
            hint = f"The nearest are {', '.join(nearest)}." if nearest else "The model has none."
            raise ReformulationError(f"No {self._noun} is named '{choice}'. {hint}")
        return found


def listed(choices: Any) -> list[Any]:
    """A single choice as a list of one."""
    if isinstance(choices, str | ComponentBase):
        return [choices]
    return list(choices) if isinstance(choices, IndexedComponent_slice | Collection) else [choices]
