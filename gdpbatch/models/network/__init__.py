"""Long-range planning of a network of dedicated and flexible processes (Sahinidis and Grossmann)."""

from gdpbatch.models.kind import ModelKind
from gdpbatch.models.network.data import NetworkData
from gdpbatch.models.network.generator import RandomNetwork
from gdpbatch.models.network.model import build, count_rows, model
from gdpbatch.models.network.paper import paper
from gdpbatch.models.network.pictures import pictures
from gdpbatch.models.network.prices import SETTINGS, draw_prices
from gdpbatch.models.network.processes import Process, Scheme
from gdpbatch.models.network.results import NetworkResult, read_result

KIND = ModelKind(
    data=NetworkData,
    model=model,
    paper=paper,
    answer=read_result,
    pictures=pictures,
    rows=count_rows,
    settings=NetworkData.generator_settings() | {"periods": NetworkData.with_periods} | SETTINGS,
)

__all__ = [
    "KIND",
    "NetworkData",
    "NetworkResult",
    "Process",
    "RandomNetwork",
    "Scheme",
    "build",
    "draw_prices",
    "read_result",
]
