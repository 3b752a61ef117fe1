"""The answer to a user's own model, of which we know only the components."""

from dataclasses import dataclass

from pyomo.environ import Block, BooleanVar, ConcreteModel, Var
from pyomo.gdp import Disjunct

from gdpbatch.errors import listed
from gdpbatch.models.kind import Sheet


@dataclass(frozen=True)
class OwnAnswer:
    disjuncts: tuple[str, ...]
    """Those in force: true, and within no false one."""
    variables: dict[str, float | None]
    booleans: dict[str, bool | None]

    def sheets(self) -> list[Sheet]:
        truth = {True: "true", False: "false", None: None}
        unused = (
            "A variable without a value is in no active constraint."
            if None in self.variables.values()
            else ""
        )
        return [
            Sheet("disjuncts", "Chosen disjuncts", ["Disjunct"], [[name] for name in self.disjuncts]),
            Sheet("variables", "Variables", ["Variable", "Value"], list(self.variables.items()), unused),
            Sheet(
                "booleans",
                "Boolean variables",
                ["Variable", "Value"],
                [[name, truth[value]] for name, value in self.booleans.items()],
            ),
        ]

    def summary(self) -> str:
        return listed(self.disjuncts, 8)


class OwnComponents:
    """Noted before the solve, since Pyomo's transformations add components and disguise the disjuncts."""

    def __init__(self, model: ConcreteModel) -> None:
        def every(kind: type) -> list[Block]:
            return list(model.component_data_objects(kind, descend_into=(Block, Disjunct)))

        self._disjuncts = every(Disjunct)
        indicators = {
            id(var) for each in self._disjuncts for var in (each.indicator_var, each.binary_indicator_var)
        }
        self._variables = [var for var in every(Var) if id(var) not in indicators]
        self._booleans = [var for var in every(BooleanVar) if id(var) not in indicators]

    def answer(self) -> OwnAnswer:
        false = {id(each) for each in self._disjuncts if not each.indicator_var.value}

        def in_force(block: Block | None) -> bool:
            return block is None or (id(block) not in false and in_force(block.parent_block()))

        def truth(boolean: BooleanVar) -> bool | None:
            binary = boolean.get_associated_binary()
            return boolean.value if binary is None or binary.value is None else bool(binary.value > 0.5)

        return OwnAnswer(
            tuple(each.name for each in self._disjuncts if in_force(each)),
            {var.name: var.value for var in self._variables},
            {var.name: truth(var) for var in self._booleans},
        )
