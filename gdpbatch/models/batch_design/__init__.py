"""The cheapest multiproduct batch plant with continuous sizes (Kocis and Grossmann 1988; Ravemark 1995)."""

from gdpbatch.models.batch_design.data import BatchDesignData, RandomPlant
from gdpbatch.models.batch_design.model import build, count_rows, model
from gdpbatch.models.batch_design.pictures import pictures
from gdpbatch.models.batch_design.results import BatchDesignResult, read_result
from gdpbatch.models.kind import ModelKind

KIND = ModelKind(
    data=BatchDesignData,
    model=model,
    answer=read_result,
    pictures=pictures,
    rows=count_rows,
    settings=BatchDesignData.generator_settings(),
)

__all__ = ["KIND", "BatchDesignData", "BatchDesignResult", "RandomPlant", "build", "read_result"]
