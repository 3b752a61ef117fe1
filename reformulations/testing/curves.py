"""The functions that random models use, described afresh, so that a slip in the engine's own table shows."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Curve:
    source: str
    value: Callable[[Any], Any]
    bend: int = 0
    """1 if it is convex and -1 if it is concave, from `least` up."""
    rising: bool = False
    least: float = -inf
    """The least argument that a fair model gives it."""
    pole: bool = False
    """Whether it has no value at `least` itself."""


CURVES = {
    "square": Curve("({}) ** 2", np.square, 1),
    "fourth": Curve("({}) ** 4", lambda x: x**4, 1),
    "abs": Curve("abs({})", np.abs, 1),
    "exp": Curve("pyo.exp({})", np.exp, 1, rising=True),
    "cosh": Curve("pyo.cosh({})", np.cosh, 1),
    "steep": Curve("({}) ** 1.5", lambda x: np.power(x, 1.5), 1, least=0),
    "inverse": Curve("1 / ({})", lambda x: np.divide(1.0, x), 1, least=0, pole=True),
    "log": Curve("pyo.log({})", np.log, -1, rising=True, least=0, pole=True),
    "sqrt": Curve("pyo.sqrt({})", np.sqrt, -1, rising=True, least=0),
    "scale": Curve("({}) ** 0.6", lambda x: np.power(x, 0.6), -1, rising=True, least=0),
    "cube": Curve("({}) ** 3", lambda x: x**3),
    "sin": Curve("pyo.sin({})", np.sin),
    "cos": Curve("pyo.cos({})", np.cos),
    "tanh": Curve("pyo.tanh({})", np.tanh),
    "atan": Curve("pyo.atan({})", np.arctan),
}
