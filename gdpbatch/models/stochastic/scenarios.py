"""The same plant under other futures: drawn at random, one alone, their mean, or a longer horizon."""

import random
from collections.abc import Sequence

import numpy as np

from gdpbatch.files.table import Table
from gdpbatch.models.stochastic.data import Scenario, StochasticData

MOST_SCENARIOS = 10_000
_GROWTH_SPREAD = 0.03


def draw_scenarios(data: StochasticData, count: int, seed: int = 0) -> StochasticData:
    """`count` equally likely scenarios, each one of the data's with its growth moved by up to 3 %.

    The data's are picked by their probabilities. With the same seed, a larger draw begins with a smaller.
    """
    generator = random.Random(seed)
    weights = [scenario.probability for scenario in data.scenarios]
    scenarios, sources = [], []
    for number in range(1, count + 1):
        (source,) = generator.choices(range(len(weights)), weights)
        growth = (1 + data.scenarios[source].growth) * (
            1 + generator.uniform(-_GROWTH_SPREAD, _GROWTH_SPREAD)
        ) - 1
        scenarios.append(Scenario(name=f"draw {number}", probability=1 / count, growth=growth))
        sources.append(source)
    return _with_tables_of(data, scenarios, sources)


def scenario_alone(data: StochasticData, scenario: Scenario) -> StochasticData:
    return _with_tables_of(data, [scenario.replace(probability=1.0)], [data.scenarios.index(scenario)])


def mean_scenario(data: StochasticData) -> StochasticData:
    """One certain future with the expected demands."""
    weighted = [(scenario.probability, data.demand(scenario)) for scenario in data.scenarios]
    labels = (("mean",), *data.highest_demand.labels[1:])
    highest = sum(weight * demand.highest.values for weight, demand in weighted)
    lowest = sum(weight * demand.lowest.values for weight, demand in weighted)
    return data.replace(
        scenarios=[Scenario(name="mean", probability=1.0)],
        highest_demand=Table(labels, np.array([highest])),
        lowest_demand=Table(labels, np.array([lowest])),
    )


def with_periods(data: StochasticData, periods: int) -> StochasticData:
    """Tables are cut or start over, demand goes on growing, and a fixed plant stays as it ends."""
    changed = data.replace(plant=None).repeated("periods", periods)
    if data.plant is None:
        return changed
    plant = {name: design.replace(sets=design.sets_by_period(periods)) for name, design in data.plant.items()}
    return changed.replace(plant=plant)


def _with_tables_of(
    data: StochasticData, scenarios: Sequence[Scenario], sources: list[int]
) -> StochasticData:
    labels = (tuple(scenario.name for scenario in scenarios), *data.highest_demand.labels[1:])
    return data.replace(
        scenarios=scenarios,
        highest_demand=Table(labels, data.highest_demand.values[sources]),
        lowest_demand=Table(labels, data.lowest_demand.values[sources]),
    )
