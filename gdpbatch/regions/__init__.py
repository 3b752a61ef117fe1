"""The terms' regions and each method's relaxation, over two variables of a model."""

from gdpbatch.regions.picture import draw_relaxations

__all__ = ["draw_relaxations"]
