"""The pictures of a multiperiod plant."""

from gdpbatch.models.kind import Picture
from gdpbatch.models.multiperiod.data import MultiperiodData
from gdpbatch.models.multiperiod.results import MultiperiodResult


def pictures(result: MultiperiodResult, data: MultiperiodData) -> list[Picture]:
    from gdpbatch.drawing import cost_breakdown
    from gdpbatch.models.parts.flowsheet import flowsheet
    from gdpbatch.models.parts.plan_pictures import plan_pictures

    return [
        Picture("flowsheet", "The plant", flowsheet(result.stations())),
        *plan_pictures({"": result.plan}, data),
        Picture("economics", "From sales to profit", cost_breakdown(result.breakdown(), unit="$")),
    ]
