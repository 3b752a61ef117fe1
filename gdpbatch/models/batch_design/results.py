"""A designed plant, and the campaigns that it runs."""

import math
from dataclasses import dataclass

from pyomo.environ import Block, value

from gdpbatch.models.batch_design.data import BatchDesignData, Stage
from gdpbatch.models.kind import Sheet
from gdpbatch.models.parts.choice import chosen
from gdpbatch.models.parts.stations import Station, in_words


@dataclass(frozen=True)
class BuiltStage:
    """`out_of_phase` sets of `in_phase` units of `size` L. `tank` is the one after the stage, 0 for none."""

    name: str
    size: float
    in_phase: int
    out_of_phase: int
    tank: float
    unit_investment: float
    tank_investment: float


@dataclass(frozen=True)
class Campaign:
    """`batch` is in kg, by stage. `hours` is the least time in which such batches make the `demand`."""

    demand: float
    batch: dict[str, float]
    hours: float


@dataclass(frozen=True)
class BatchDesignResult:
    """The plant of a solved model."""

    investment: float
    plant: tuple[BuiltStage, ...]
    campaigns: dict[str, Campaign]

    def stations(self) -> list[Station]:
        return [
            Station(one.name, one.size, (1,) * one.out_of_phase, in_phase=one.in_phase, tank=one.tank)
            for one in self.plant
        ]

    def sheets(self) -> list[Sheet]:
        plant = [
            (
                *(stage.name, stage.size, stage.in_phase, stage.out_of_phase, stage.tank or None),
                stage.unit_investment + stage.tank_investment,
            )
            for stage in self.plant
        ]
        campaigns = [(name, one.demand, one.hours) for name, one in self.campaigns.items()]
        batches = [
            (name, stage, batch, one.demand / batch)
            for name, one in self.campaigns.items()
            for stage, batch in one.batch.items()
        ]
        note = "A stage has in phase × out of phase units. Its cost includes the tank after it."
        if any(stage.tank_investment and not stage.tank for stage in self.plant):
            note += " This case charges an absent tank as much as the smallest one."
        columns = ["Stage", "Size (L)", "In phase", "Out of phase", "Tank after (L)", "Cost ($)"]
        return [
            Sheet("plant", "Plant", columns, plant, note),
            Sheet("campaigns", "Campaigns", ["Product", "Made (kg)", "Hours"], campaigns),
            Sheet("batches", "Batches", ["Product", "Stage", "Batch (kg)", "Batches"], batches),
        ]

    def summary(self) -> str:
        return in_words(self.stations())


def read_result(block: Block, data: BatchDesignData) -> BatchDesignResult:
    """The plant on a block that `build` has filled and a solver has solved."""
    plant = tuple(_built(block, data, stage) for stage in data.stages)
    campaigns = {}
    for product in data.products:
        batch = {stage.name: math.exp(value(block.log_batch[product, stage.name])) for stage in plant}
        hours_per_kg = max(
            data.processing_time[product, stage.name] / (stage.out_of_phase * batch[stage.name])
            for stage in plant
        )
        campaigns[product] = Campaign(data.demand[product], batch, data.demand[product] * hours_per_kg)
    investment = sum(stage.unit_investment + stage.tank_investment for stage in plant)
    return BatchDesignResult(investment, plant, campaigns)


def _built(block: Block, data: BatchDesignData, stage: Stage) -> BuiltStage:
    size = math.exp(value(block.log_size[stage.name]))
    in_phase, out_of_phase = chosen(block.in_phase[stage.name]), chosen(block.out_of_phase[stage.name])
    tank_size = tank_cost = 0.0
    if tank := next((tank for tank in data.tanks if tank.after == stage.name), None):
        place = block.tank[stage.name]
        tank_size = math.exp(value(place.log_size)) if value(place.built.indicator_var) else 0.0
        tank_cost = tank.price(tank_size) if tank_size else data.cost_if_absent(tank)
    units_cost = in_phase * out_of_phase * stage.price(size)
    return BuiltStage(stage.name, size, in_phase, out_of_phase, tank_size, units_cost, tank_cost)
