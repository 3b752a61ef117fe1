"""What the data of the two-stage models share: scenarios with probabilities, listed or kept in a table."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationInfo

from gdpbatch.errors import InputError
from gdpbatch.files.scenario_list import read_scenarios
from gdpbatch.files.table import TableFiles
from gdpbatch.files.table_file import names_a_file
from gdpbatch.models.data import CaseData
from gdpbatch.models.names import Name

MOST_SCENARIOS = 10_000


class Future(CaseData):
    name: Name = Field(description="The name of the scenario.")
    probability: float = Field(gt=0, le=1, description="The probabilities add up to one.")


def listed_in_file(given: Any, info: ValidationInfo, scenario: type[Future]) -> Any:
    """The scenarios of a file, if `given` names one. Without a column of probabilities they are equally likely."""
    if not names_a_file(given):
        return given
    files = info.context if isinstance(info.context, TableFiles) else TableFiles(Path())
    try:
        found = read_scenarios(given, [key for key in scenario.model_fields if key != "name"], files)
    except InputError as error:
        raise ValueError(str(error)) from error
    return [{"probability": 1 / len(found)} | one for one in found]


def check_probabilities(scenarios: Sequence[Future]) -> None:
    total = math.fsum(scenario.probability for scenario in scenarios)
    if abs(total - 1) > 1e-6:
        equal = len(scenarios) > 2 and len({scenario.probability for scenario in scenarios}) == 1
        hint = "; in a file, leave the column out for equally likely scenarios" if equal else ""
        raise ValueError(f"expected probabilities that add up to one, not to {total:.9g}{hint}")
