"""The data of a strip-packing problem, and its generator."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from gdpbatch.models.data import CaseData
from gdpbatch.models.generated import GeneratedData, Generator
from gdpbatch.models.names import Name, Named


class Rectangle(CaseData):
    """A rectangle to be packed."""

    name: Name = Field(description="The rectangle's name.")
    width: float = Field(gt=0, description="Its extent across the strip, in any one unit of length.")
    height: float = Field(gt=0, description="Its extent along the strip, in the same unit.")


class RandomStrip(Generator):
    """Whole widths and heights, each from 1 to two thirds of the strip's width."""

    rectangles: int = Field(default=7, ge=1, le=10_000, description="The number of rectangles.")
    width: int = Field(default=20, ge=2, le=1_000_000, description="The width of the strip.")

    def draw(self) -> dict[str, Any]:
        random = np.random.RandomState(self.seed)
        sizes = random.randint(1, 2 * self.width // 3 + 1, (self.rectangles, 2)).tolist()
        rectangles = [
            {"name": str(number), "width": width, "height": height}
            for number, (width, height) in enumerate(sizes, 1)
        ]
        return {"width": self.width, "rectangles": rectangles}


class StripData(GeneratedData):
    """The data of a `strip` case."""

    generator = RandomStrip

    random: RandomStrip | None = Field(default=None, description="Draws the rectangles and sets the width.")
    rectangles: Named[Rectangle] = Field(description="The rectangles.")
    width: float = Field(gt=0, description="The width of the strip, in the rectangles' unit.")
    height_limit: float | None = Field(
        default=None, gt=0, description="The height of the strip. By default, the sum of all heights."
    )

    @field_validator("width", "height_limit")
    @classmethod
    def _holds_each_rectangle(cls, room: float | None, info: ValidationInfo) -> float | None:
        side = "width" if info.field_name == "width" else "height"
        largest = max(info.data.get("rectangles", ()), key=lambda item: getattr(item, side), default=None)
        if room is not None and largest is not None and room < getattr(largest, side):
            raise ValueError(f"expected at least {getattr(largest, side):g}, the {side} of {largest.name!r}")
        return room

    def with_width(self, settings: Mapping[str, Any]) -> Self:
        """Generated rectangles are drawn again to suit the strip; any others stay as they are."""
        return self.replace(width=settings["width"]) if self.random is None else self.redrawn(settings)
