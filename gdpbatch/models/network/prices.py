"""Random futures of a network's prices."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from gdpbatch.errors import InputError
from gdpbatch.files.table import Table, check_cells
from gdpbatch.models.network.data import NetworkData
from gdpbatch.models.parts.futures import MOST_SCENARIOS, Future
from gdpbatch.models.parts.planning_data import whole_setting

_VOLATILITY = 0.1


def draw_prices(data: NetworkData, count: int, seed: int = 0, volatility: float = _VOLATILITY) -> NetworkData:
    """`count` equally likely scenarios, in which each chemical's price factor is a geometric random walk of mean 1.

    `volatility` is the standard deviation of its logarithm's step in a period. With the same seed, a larger draw
    begins with a smaller.
    """
    check_cells(shape := (count, len(data.chemicals), data.periods))
    steps = np.random.RandomState(seed).normal(-(volatility**2) / 2, volatility, shape)
    names = tuple(f"draw {number}" for number in range(1, count + 1))
    # Rounded, so that a seed gives the same numbers whatever a machine's exp does in the last digit.
    factors = Table((names, *data.price_factor.labels[1:]), np.exp(steps.cumsum(axis=2)).round(6))
    return data.replace(
        scenarios=[Future(name=name, probability=1 / count) for name in names], price_factor=factors
    )


def _set_scenarios(data: NetworkData, settings: Mapping[str, Any]) -> NetworkData:
    seed = whole_setting(settings, "price_seed", 0, 2**32 - 1) if "price_seed" in settings else 0
    volatility = settings.get("volatility", _VOLATILITY)
    if type(volatility) not in (int, float) or math.isnan(volatility) or not 0 <= volatility <= 1:
        raise InputError(
            f"volatility: expected a number from 0 to 1, such as 0.1 for 10 %, found {volatility!r}"
        )
    return draw_prices(data, whole_setting(settings, "scenarios", 1, MOST_SCENARIOS), seed, volatility)


def _needs_scenarios(data: NetworkData, settings: Mapping[str, Any]) -> NetworkData:
    if "scenarios" not in settings:
        raise InputError(
            "price_seed and volatility shape drawn scenarios, so set their number, as in scenarios=100"
        )
    return data


SETTINGS = {"scenarios": _set_scenarios, "price_seed": _needs_scenarios, "volatility": _needs_scenarios}
