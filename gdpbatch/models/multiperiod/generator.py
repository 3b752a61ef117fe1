"""Made-up plants of any size, with numbers near those of the paper's first example."""

from typing import Any

import numpy as np
from pydantic import Field

from gdpbatch.models.data import Periods
from gdpbatch.models.generated import Generator

_HOURS_A_PRODUCT = 500
_TANK_SIZES = [1500, 2000, 2500, 3000]


class RandomPlant(Generator):
    """Five standard sizes and two units at each stage, and a place for a tank between every two stages."""

    products: int = Field(default=3, ge=1, le=100, description="The number of products.")
    stages: int = Field(default=4, ge=1, le=100, description="The number of stages.")
    periods: Periods = Field(default=4, description="The number of periods.")

    def draw(self) -> dict[str, Any]:
        random = np.random.RandomState(self.seed)
        names = [str(number + 1) for number in range(self.stages)]
        by_stage, by_period = (self.products, self.stages), (self.products, self.periods)
        size_factor = random.randint(12, 51, by_stage) / 10
        processing_time = random.randint(12, 98, self.stages) * random.randint(9, 12, by_stage) / 100
        tank_size_factor = random.randint(12, 34, (self.products, self.stages - 1)) / 10
        demand = 1000 * random.randint(40, 73, by_period)
        price = random.randint(200, 261, by_period) / 100
        # Prices grow with the horizon and the products and fall with the stages, so that a plant pays.
        scale = self.products * self.periods / self.stages
        unit = {"sizes": [500, 1000, 1500, 2500, 4000], "cost_coefficient": 250 * scale, "cost_exponent": 0.6}
        tank = {"sizes": _TANK_SIZES, "cost_coefficient": 100 * scale, "cost_exponent": 0.6}
        return {
            "products": [f"P{number + 1}" for number in range(self.products)],
            "materials": ["C1", "C2"],
            "periods": self.periods,
            "hours": _HOURS_A_PRODUCT * self.products,
            "stages": [{"name": name, "most_units": 2, **unit} for name in names],
            "tanks": [{"after": name, **tank} for name in names[:-1]],
            "size_factor": size_factor,
            "processing_time": processing_time,
            "tank_size_factor": tank_size_factor,
            "highest_demand": demand,
            "lowest_demand": demand / 2,
            "price": price,
            "late_penalty": price / 2,
            "operating_cost": 0.1,
            "recipe": random.randint(5, 13, (2, self.products)) / 10,
            "material_price": random.randint(5, 11, (2, self.periods)) / 10,
            "product_holding_cost": 0.15 / (_HOURS_A_PRODUCT * self.products),
            "material_holding_cost": 0.075 / (_HOURS_A_PRODUCT * self.products),
            "product_lifetime": 4,
            "material_lifetime": 3,
        }
