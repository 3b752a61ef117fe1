"""Design and multiperiod planning of a multiproduct batch plant (Moreno and Montagna 2009)."""

from collections.abc import Mapping
from typing import Any

from gdpbatch.models.data import MOST_PERIODS
from gdpbatch.models.kind import ModelKind
from gdpbatch.models.multiperiod.catalogue import cost_of_the_catalogue
from gdpbatch.models.multiperiod.data import MultiperiodData
from gdpbatch.models.multiperiod.model import build, disjunctive_model, estimated_rows
from gdpbatch.models.multiperiod.paper import paper_model
from gdpbatch.models.multiperiod.pictures import pictures
from gdpbatch.models.multiperiod.results import MultiperiodResult, read_result
from gdpbatch.models.parts.planning_data import whole_setting


def _set_periods(data: MultiperiodData, settings: Mapping[str, Any]) -> MultiperiodData:
    periods = whole_setting(settings, "periods", 1, MOST_PERIODS)
    return data.repeated("periods", periods) if data.random is None else data.redrawn(settings)


KIND = ModelKind(
    data=MultiperiodData,
    model=disjunctive_model,
    paper=paper_model,
    answer=read_result,
    pictures=pictures,
    rows=estimated_rows,
    # Plain `products` and `stages` keep their meaning: they replace those lists.
    settings={
        **dict.fromkeys(
            ("random.products", "random.stages", "random.periods", "random.seed", "seed"),
            MultiperiodData.redrawn,
        ),
        "periods": _set_periods,
    },
    analyses={"catalogue": cost_of_the_catalogue},
)

__all__ = ["KIND", "MultiperiodData", "MultiperiodResult", "build", "cost_of_the_catalogue", "read_result"]
