"""Reads from a Pyomo model which member of an index set each column belongs to.

These are only proposals. Whether a set splits the model is decided on the matrix.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Block
from pyomo.core.base.set import SetData

from reformulations.arrays import Ints
from reformulations.errors import ReformulationError
from reformulations.program.disjunctive import DisjunctiveProgram


@dataclass(eq=False)
class _Axis:
    """One place in the index of a variable, or of a block above it, in all blocks that are built alike."""

    name: str
    declared: Any
    """The model's Set that stands at this place, if it has a name and one dimension."""
    owner: Any
    columns: list[int] = field(default_factory=list)
    values: list[Any] = field(default_factory=list)

    @cached_property
    def members(self) -> frozenset[Any]:
        return frozenset(self.values)


@dataclass(frozen=True, eq=False)
class Labelling:
    """Axes that are taken to run over the same set."""

    name: str
    axes: tuple[_Axis, ...]

    @cached_property
    def members(self) -> list[Any]:
        return list(dict.fromkeys(value for axis in self.axes for value in dict.fromkeys(axis.values)))

    def labels(self, width: int) -> Ints:
        """Each column's place among the members, or -1."""
        number, label = (
            {member: k for k, member in enumerate(self.members)},
            np.full(width, -1, dtype=np.int32),
        )
        for axis in self.axes:
            label[axis.columns] = [number[value] for value in axis.values]
        return label


def labellings(program: DisjunctiveProgram, over: Any = None) -> list[Labelling]:
    """By each set that indexes something, or by `over` alone. The largest sets come first."""
    axes = _axes(program.link.variables)
    if over is not None:
        return _by_given(axes, over, program.link.model)
    found = [
        labelling
        for declared in {id(axis.declared): axis.declared for axis in axes}.values()
        if declared is not None
        for labelling in _by_set(axes, declared)
    ]
    alike = defaultdict(list)
    for axis in (axis for axis in axes if axis.declared is None):
        alike[axis.members].append(axis)
    found += [Labelling(group[0].name, tuple(group)) for group in alike.values()]
    found += [Labelling(axis.name, (axis,)) for axis in axes if issubclass(axis.owner.ctype, Block)]
    distinct = {frozenset(labelling.axes): labelling for labelling in reversed(found)}.values()
    return sorted((one for one in distinct if len(one.members) > 1), key=lambda one: -len(one.members))


def _by_set(axes: list[_Axis], declared: Any) -> list[Labelling]:
    """Alone, and together with the axes that name no set, but have only its members."""
    own = tuple(axis for axis in axes if axis.declared is declared)
    members = frozenset(member[0] if declared.dimen != 1 else member for member in declared)
    equal = tuple(axis for axis in axes if axis.declared is None and axis.members == members)
    choices = dict.fromkeys(choice for choice in (own + equal, own) if choice)
    return [Labelling(f"'{declared.name}'", choice) for choice in choices]


def _by_given(axes: list[_Axis], over: Any, model: Any) -> list[Labelling]:
    component = model.find_component(over) if isinstance(over, str) else over
    if isinstance(component, SetData) and component.isfinite():
        found = _by_set(axes, component) + _by_set(axes, next(iter(component.subsets())))
    elif isinstance(component, Block) and component.is_indexed():
        found = [Labelling(axis.name, (axis,)) for axis in axes if axis.owner is component][:1]
    else:
        raise ReformulationError(
            f"over is '{over}', but must be a Set of the model, an indexed Block, or the name of either."
        )
    if not found:
        raise ReformulationError(
            f"No variable or block that the model uses is indexed by '{component.name}'. Give `over` the set of "
            "the scenarios, or leave it out to have them found."
        )
    return found


def _axes(variables: list[Any]) -> list[_Axis]:
    by_component = defaultdict(list)
    for column, variable in enumerate(variables):
        if variable is not None:
            by_component[id(variable.parent_component())].append(column)
    finder = _Finder()
    for columns in by_component.values():
        component = variables[columns[0]].parent_component()
        path, above = finder.place_of(component.parent_block())
        for axis, value in above:
            axis.columns += columns
            axis.values += [value] * len(columns)
        if component.is_indexed():
            indices = [_as_tuple(variables[column]._index) for column in columns]
            own = finder.axes_of(component, path, min(map(len, indices)))
            for axis, values in zip(own, zip(*indices, strict=False), strict=True):
                axis.columns += columns
                axis.values += values
    return [axis for axis in finder.axes.values() if axis.columns]


class _Finder:
    def __init__(self) -> None:
        self.axes: dict[tuple[Any, ...], _Axis] = {}
        self._places: dict[int, tuple[tuple[str, ...], list[tuple[_Axis, Any]]]] = {}

    def place_of(self, block: Any) -> tuple[tuple[str, ...], list[tuple[_Axis, Any]]]:
        """The names down to a block, without indices; and the indices, each with its axis."""
        if block is None or block.parent_block() is None:
            return (), []
        if id(block) not in self._places:
            component, (path, above) = block.parent_component(), self.place_of(block.parent_block())
            index = _as_tuple(block.index()) if component.is_indexed() else ()
            own = zip(self.axes_of(component, path, len(index)), index, strict=True)
            self._places[id(block)] = (*path, component.local_name), [*above, *own]
        return self._places[id(block)]

    def axes_of(self, component: Any, path: tuple[str, ...], count: int) -> Iterator[_Axis]:
        name = component.local_name
        for place in range(count):
            if (key := (*path, name, place)) not in self.axes:
                which = f"index {place + 1}" if count > 1 else "the index"
                self.axes[key] = _Axis(
                    f"{which} of '{component.name}'", _declared(component, place), component
                )
            yield self.axes[key]


def _declared(component: Any, place: int) -> Any:
    for factor in component.index_set().subsets():
        if not isinstance(factor.dimen, int):
            return None
        if place < factor.dimen:
            named = (
                factor.parent_block() is not None
                and factor.local_name in factor.parent_block().component_map()
            )
            return factor if named and factor.dimen == 1 else None
        place -= factor.dimen
    return None


def _as_tuple(index: Any) -> tuple[Any, ...]:
    return index if type(index) is tuple else (index,)
