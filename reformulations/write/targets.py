"""The parts of a model that a transformation takes, and a way to read each without the rest."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from pyomo.common.modeling import unique_component_name
from pyomo.core import Block, Constraint, Suffix
from pyomo.core.base.component import ActiveComponent, ComponentBase
from pyomo.gdp import Disjunct, Disjunction

from reformulations.errors import ReformulationError
from reformulations.program.chooser import listed
from reformulations.read.scopes import blocks_above
from reformulations.write.kept import is_linear

_log = logging.getLogger("pyomo.reformulations")


@dataclass(frozen=True, eq=False)
class Part:
    """All that is on `block`, or only some `disjunctions`. Its rows go on that block."""

    block: Any
    disjunctions: list[Any] | None = None

    @contextmanager
    def alone(self) -> Iterator[None]:
        """While this lasts, reading `block` gives the part, with the linear constraints that may bound it."""
        with ExitStack() as stack:
            if self.disjunctions is not None:
                _switch_off_others(self.block, self.disjunctions, stack)
            if self.disjunctions is not None or self.block.parent_block() is not None:
                _mention_nested_indicators(self.block, stack)
            yield


def parts_of(model: Any, targets: Any) -> list[Part]:
    if targets is None:
        indexed = isinstance(model, Block) and model.is_indexed()
        return [Part(block) for block in model.values() if block.active] if indexed else [Part(model)]
    members = {id(member): member for target in listed(targets) for member in _members(target, model)}
    terms = {id(d) for member in members.values() if member.ctype is Disjunction for d in member.disjuncts}
    parts: list[Part] = []
    groups: dict[int, list[Any]] = {}
    for member in members.values():
        above = list(_up_to(member, model))
        if id(member) in terms or any(id(block) in members or id(block) in terms for block in above):
            continue
        if member.ctype is not Disjunction:
            parts.append(Part(member))
            continue
        # Its rows must be in force just when it is.
        home = next((block for block in above if block.ctype is Disjunct or not block.active), above[-1])
        if id(home) not in groups:
            parts.append(Part(home, groups.setdefault(id(home), [])))
        groups[id(home)].append(member)
    return parts


def _members(target: Any, model: Any) -> list[Any]:
    if not isinstance(target, ComponentBase) or target.ctype not in (Block, Disjunct, Disjunction):
        raise ReformulationError(
            f"The target '{target}' is not a Disjunction, a Disjunct or a Block. Give targets= a list of those."
        )
    members = list(target.values()) if target.is_indexed() else [target]
    for member in members:
        if not any(_is(block, model) for block in (member, *blocks_above(member))):
            raise ReformulationError(
                f"The target '{member.name}' is not part of '{model.name}'. Give one of that model's own components."
            )
    active = [member for member in members if member.active]
    if members and not active:
        _log.warning(
            f"The target '{target.name}' is deactivated or already transformed, and is left as it is."
        )
    return active


def _is(block: Any, model: Any) -> bool:
    return block is model or block.parent_component() is model


def _up_to(component: Any, model: Any) -> Iterator[Any]:
    """The blocks above a component, as far as the model."""
    for block in () if _is(component, model) else blocks_above(component):
        yield block
        if _is(block, model):
            return


def _switch_off_others(block: Any, disjunctions: list[Any], stack: ExitStack) -> None:
    """Goes past Pyomo's setters, which would also fix indicators and change containers' flags."""

    def put(component: Any, attribute: str, value: Any) -> None:
        stack.callback(object.__setattr__, component, attribute, getattr(component, attribute))
        object.__setattr__(component, attribute, value)

    wanted = {id(member) for disjunction in disjunctions for member in (disjunction, *disjunction.disjuncts)}
    for container in list(block.component_objects(active=True, descend_into=Block)):
        if not isinstance(container, ActiveComponent) or container.ctype is Suffix:
            continue
        if container.is_reference():
            put(container, "_active", False)
        elif container.ctype is not Block:
            for member in container.values() if hasattr(container, "values") else [container]:
                if id(member) in wanted or (member.ctype is Constraint and is_linear(member)):
                    continue
                if member.ctype is not Disjunct:
                    put(member, "_active", False)
                elif member.active:
                    # The reader takes a transformed disjunct's indicator for a plain binary.
                    put(member, "_active", False)
                    put(member, "_transformation_block", lambda: block)


def _mention_nested_indicators(block: Any, stack: ExitStack) -> None:
    """The rest of the model may use one, so it must stay free under a false parent, as a mentioned one does."""
    nested = [
        inner.binary_indicator_var
        for outer in block.component_data_objects(Disjunct, active=True)
        for inner in outer.component_data_objects(Disjunct, descend_into=(Block, Disjunct))
    ]
    if nested:
        name = unique_component_name(block, "_nested_indicators")
        block.add_component(name, Constraint(range(len(nested)), rule=lambda _, k: nested[k] >= 0))
        stack.callback(block.del_component, name)
