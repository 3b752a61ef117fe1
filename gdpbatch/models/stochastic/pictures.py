"""The pictures of a stochastic plant."""

from bisect import bisect_left

from gdpbatch.models.kind import Picture
from gdpbatch.models.parts.risk import FEW_SCENARIOS
from gdpbatch.models.stochastic.data import StochasticData
from gdpbatch.models.stochastic.results import StochasticResult

_MOST_PANELS = 24


def pictures(result: StochasticResult, data: StochasticData) -> list[Picture]:
    from gdpbatch.drawing import cost_breakdown
    from gdpbatch.models.parts.flowsheet import Station, flowsheet

    stations = [
        Station(
            built.name,
            built.size,
            bought=tuple(1 + bisect_left(built.sets, number) for number in range(1, built.sets[-1] + 1)),
            series=built.series,
        )
        for built in result.plant
    ]
    breakdown = cost_breakdown(result.breakdown(), total="Expected profit", unit="$, present value")
    return [
        Picture("flowsheet", "The plant and its expansions", flowsheet(stations)),
        *_plans(result, data),
        Picture("economics", "From sales to expected profit", breakdown),
    ]


def _plans(result: StochasticResult, data: StochasticData) -> list[Picture]:
    from gdpbatch.models.parts.plan_pictures import plan_pictures
    from gdpbatch.models.parts.risk_pictures import fan, profit_distribution

    if len(result.scenarios) <= FEW_SCENARIOS:
        return plan_pictures({name: scenario.plan for name, scenario in result.scenarios.items()}, data)
    profits, made = [scenario.profit for scenario in result.scenarios.values()], result.production()
    part = f" (the first {_MOST_PANELS} of {len(made)} products)" if len(made) > _MOST_PANELS else ""
    figure = fan(dict(list(made.items())[:_MOST_PANELS]), result.probabilities, "Made (kg)")
    return [
        profit_distribution(profits, result.probabilities, "Net present value ($)"),
        Picture("fan", f"Production over the scenarios{part}", figure),
    ]
