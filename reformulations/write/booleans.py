"""A binary that stands for a BooleanVar before a solver, which knows and loads binaries only.

It is a plain Var, since some of Pyomo's solver interfaces refuse every subclass.
"""

from typing import Any

from pyomo.common.modeling import unique_component_name
from pyomo.core import Binary, Var
from pyomo.core.base.param import ScalarParam
from pyomo.core.base.var import VarData


def add_binary_for(block: Any, boolean: Any) -> Any:
    """It passes its value on to the Boolean. While that is fixed, its bounds hold it at the Boolean's value."""
    binary, lower, upper, name = Var(domain=Binary), _Bound(boolean, 0), _Bound(boolean, 1), boolean.name
    for suffix, component in (("", binary), (".lower", lower), (".upper", upper)):
        block.add_component(unique_component_name(block, name + suffix), component)
    if boolean.value is not None:
        binary.set_value(int(boolean.value))
    binary.lower, binary.upper = lower, upper
    binary.set_value = _PassOn(binary, boolean)
    return binary


def booleans_with_binaries(model: Any) -> set[int]:
    """The ids of those that have been given one."""
    setters = (vars(variable).get("set_value") for variable in model.component_objects(Var))
    return {id(setter.boolean) for setter in setters if isinstance(setter, _PassOn)}


class _PassOn:
    """Takes the place of one binary's `set_value`. Unlike a closure, it follows the model into a clone or a pickle."""

    def __init__(self, binary: Any, boolean: Any) -> None:
        self.binary, self.boolean = binary, boolean

    def __call__(self, value: Any, skip_validation: bool = False) -> None:
        VarData.set_value(self.binary, value, skip_validation)
        level = self.binary.value
        if not self.boolean.fixed:
            self.boolean.set_value(None if level is None or abs(level - 0.5) < 0.499 else bool(level > 0.5))


class _Bound(ScalarParam):  # type: ignore[misc]
    """A mutable Param that looks its value up, since a Boolean does not tell anyone when it is fixed."""

    def __init__(self, boolean: Any, otherwise: int) -> None:
        super().__init__(mutable=True, initialize=otherwise)
        # In a tuple, which Pyomo does not take for a component of this one.
        self._source = (boolean, otherwise)

    def __call__(self, exception: Any = True) -> int:
        boolean, otherwise = self._source
        return int(boolean.value if boolean.fixed and boolean.value is not None else otherwise)
