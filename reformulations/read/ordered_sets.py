"""A special ordered set of level k: all but k neighbours, in the order of their weights, are 0.

Each member is a disjunction "it is 0, or nothing". With z_i for that term and s_j for "the window starts at j",

    Σ_j s_j = 1,    z_i + Σ_{i-k < j <= i} s_j = 1.

At level 1 the windows are the members, and Σ_i (1 - z_i) <= 1 is enough. In a term, its binary stands for the 1.
"""

from typing import Any

from reformulations.errors import ReformulationError
from reformulations.read.draft import INFINITY, Draft, Part
from reformulations.read.expressions import Expressions
from reformulations.read.scopes import ALWAYS


def read_ordered_set(component: Any, expressions: Expressions, draft: Draft) -> None:
    expressions.owner, parent, level = component, expressions.term, component.level
    items = sorted(
        ((expressions.number(weight), v) for v, weight in component.get_items()), key=lambda item: item[0]
    )
    if level > 1 and len({weight for weight, _ in items}) < len(items):
        raise ReformulationError(
            f"Two members of '{component.name}' have the same weight, so their order is not known. "
            "Give each its own."
        )
    if len(items) <= level:
        return

    def add_row(columns: list[int], total: float, *, or_more: bool = False) -> None:
        entries = [(column, 1.0) for column in columns]
        if parent != ALWAYS:
            entries, total = [*entries, (draft.binary[parent], -total)], 0.0
        draft.add_row(component, entries, total, INFINITY if or_more else total)

    zero: list[int] = []
    for _, variable in items:
        name = Part(component, f"zero[{len(zero)}]")
        zero.append(draft.add_binary(name))
        term = draft.add_optional_term(component, name, zero[-1], parent)
        member = expressions.linear(variable)
        draft.add_row(component, list(member.coefficients.items()), -member.constant, -member.constant, term)
    if level == 1:
        add_row(zero, len(zero) - 1, or_more=True)
        return
    windows = [draft.add_binary(Part(component, f"window[{j}]")) for j in range(len(zero) - level + 1)]
    add_row(windows, 1.0)
    for i, column in enumerate(zero):
        add_row([column, *windows[max(0, i - level + 1) : i + 1]], 1.0)
