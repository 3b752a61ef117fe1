"""The data of a job shop, and its generator."""

from typing import Any

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from gdpbatch.models.data import CaseData
from gdpbatch.models.generated import GeneratedData, Generator
from gdpbatch.models.names import Name, Named


class Operation(CaseData):
    """One step of a job's route."""

    machine: Name = Field(description="The machine that does it.")
    time: float = Field(ge=0, description="Its duration, in any one unit of time.")


class Job(CaseData):
    """A job and its route through the machines."""

    name: Name = Field(description="The job's name.")
    route: tuple[Operation, ...] = Field(min_length=1, description="Its operations, in order.")

    @property
    def time(self) -> float:
        return sum(operation.time for operation in self.route)


class RandomJobShop(Generator):
    """Each job visits every machine once, in a random order, for a whole time from 1 to 99."""

    jobs: int = Field(default=6, ge=1, le=2000, description="The number of jobs.")
    machines: int = Field(default=6, ge=1, le=100, description="The number of machines.")

    def draw(self) -> dict[str, Any]:
        random = np.random.RandomState(self.seed)

        def route() -> list[dict[str, Any]]:
            order, times = random.permutation(self.machines), random.randint(1, 100, self.machines)
            return [{"machine": f"M{k + 1}", "time": int(time)} for k, time in zip(order, times, strict=True)]

        return {"jobs": [{"name": f"J{job + 1}", "route": route()} for job in range(self.jobs)]}


class JobShopData(GeneratedData):
    """The data of a `jobshop` case."""

    generator = RandomJobShop

    random: RandomJobShop | None = Field(default=None, description="Draws the jobs instead of listing them.")
    jobs: Named[Job] = Field(description="The jobs.")
    horizon: float | None = Field(
        default=None, ge=0, description="When all must be done. By default, the sum of all times."
    )

    @field_validator("horizon")
    @classmethod
    def _holds_each_job(cls, horizon: float | None, info: ValidationInfo) -> float | None:
        longest = max((job.time for job in info.data.get("jobs", ())), default=0.0)
        if horizon is not None and horizon < longest * (1 - 1e-12):
            raise ValueError(f"expected at least {longest:g}, the time of the longest job")
        return horizon
