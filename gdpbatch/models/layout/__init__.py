"""Constrained layout: rectangles go into circular regions, and their connections should be short (Sawaya 2006)."""

from gdpbatch.models.kind import ModelKind
from gdpbatch.models.layout.data import LayoutData, RandomLayout
from gdpbatch.models.layout.model import build, count_rows, model
from gdpbatch.models.layout.pictures import pictures
from gdpbatch.models.layout.results import LayoutResult, read_result

KIND = ModelKind(
    data=LayoutData,
    model=model,
    answer=read_result,
    pictures=pictures,
    rows=count_rows,
    settings=LayoutData.generator_settings(),
)

__all__ = ["KIND", "LayoutData", "LayoutResult", "RandomLayout", "build", "read_result"]
