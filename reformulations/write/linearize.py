"""The `bilinear` method's step, for products that are written by hand."""

from typing import Any

from pyomo.core import Block, Constraint, Set, Var

from reformulations.errors import ReformulationError


def linearize_product(block: Any, name: str, variable: Any, choices: Any) -> Any:
    """A Var w with w[k] = variable × choices[k], for binaries of which the model makes exactly one 1.

        variable = Σ_k w[k],    l choices[k] <= w[k] <= u choices[k]

    `choices` is an indexed binary Var, a mapping or a list of binaries; a Disjunct stands for its indicator.
    The columns and rows go on a new Block `name` of `block`. The bounds l and u are read now.
    """
    members = choices.items() if hasattr(choices, "items") else enumerate(choices)
    binaries = {key: getattr(choice, "binary_indicator_var", choice) for key, choice in members}
    if not binaries:
        raise ReformulationError(f"'{name}' has no choices. Give at least one binary.")
    for binary in binaries.values():
        if not (hasattr(binary, "is_binary") and binary.is_binary()):
            raise ReformulationError(f"In '{name}', '{binary}' is not binary. Give it domain=Binary.")
    lower, upper = variable.bounds
    if lower is None or upper is None:
        raise ReformulationError(f"'{name}' needs both bounds of '{variable.name}'. Give it bounds=(...).")

    rows = Block()
    block.add_component(name, rows)
    rows.choices = Set(initialize=list(binaries), dimen=None)
    product = rows.product = Var(rows.choices, bounds=(min(lower, 0), max(upper, 0)))
    rows.total = Constraint(expr=variable == sum(product.values()))
    if upper != 0:
        rows.most = Constraint(rows.choices, rule={k: product[k] <= upper * y for k, y in binaries.items()})
    if lower != 0:
        rows.least = Constraint(rows.choices, rule={k: product[k] >= lower * y for k, y in binaries.items()})
    return product
