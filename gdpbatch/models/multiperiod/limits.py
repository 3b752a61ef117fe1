"""Bounds on the batches and the production. Only `batch_limit` can cut off a plan."""

import math

from gdpbatch.models.multiperiod.data import MultiperiodData, Stage
from gdpbatch.models.parts.planning import production_limit


def batch_limit(data: MultiperiodData, product: str, stage: Stage, period: int) -> float:
    """What `batch_limit_periods` allows."""
    if data.batch_limit_periods is None:
        return math.inf
    demand = data.demand.window(product, period, data.batch_limit_periods)
    return data.size_factor[product, stage.name, period] * demand / min(stage.sizes)


def most_batches(data: MultiperiodData, product: str, stage: Stage, period: int) -> float:
    return min(_batches_in_time(data, product, stage, period), batch_limit(data, product, stage, period))


def most_production(data: MultiperiodData) -> dict[tuple[str, int], float]:
    """For each campaign, what the largest plant makes if it makes nothing else."""

    def capacity(product: str, stage: Stage, period: int) -> float:
        batches = _batches_in_time(data, product, stage, period)
        return batches * max(stage.sizes) / data.size_factor[product, stage.name, period]

    return {
        (product, period): min(
            production_limit(data, data.demand, product, period),
            *(capacity(product, stage, period) for stage in data.stages),
        )
        for product, period in data.campaigns
    }


def _batches_in_time(data: MultiperiodData, product: str, stage: Stage, period: int) -> float:
    return data.hours[period] * stage.most_units / data.processing_time[product, stage.name, period]
