"""The pictures of a designed plant."""

from gdpbatch.models.batch_design.data import BatchDesignData
from gdpbatch.models.batch_design.results import BatchDesignResult
from gdpbatch.models.kind import Picture
from gdpbatch.models.parts.stations import stage_title


def pictures(result: BatchDesignResult, data: BatchDesignData) -> list[Picture]:
    from gdpbatch.drawing import Bar, gantt
    from gdpbatch.models.parts.flowsheet import flowsheet

    bars, start = [], 0.0
    for product, campaign in result.campaigns.items():
        for stage in result.plant:
            batches = campaign.demand / campaign.batch[stage.name]
            busy = batches * data.processing_time[product, stage.name] / stage.out_of_phase
            bars.append(Bar(stage_title(stage.name), start, start + busy, product, label=product))
        start += campaign.hours
    label = "Hours. The idle time between a campaign's batches is drawn at its end."
    return [
        Picture("flowsheet", "The plant", flowsheet(result.stations())),
        Picture("campaigns", "Busy time in each campaign", gantt(bars, horizon=data.hours, time_label=label)),
    ]
