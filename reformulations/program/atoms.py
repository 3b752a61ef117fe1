"""The operations of an expression graph. A function of one argument is one line of the table below."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from math import inf

import numpy as np

from reformulations.arrays import Floats

Map = Callable[[Floats], Floats]


class Course(Enum):
    RISING = "rising"
    FALLING = "falling"
    EVEN = "even"
    """The same at -x as at x, and rising from 0."""
    PERIODIC = "periodic"


@dataclass(frozen=True)
class Atom:
    name: str
    """As Pyomo and CasADi call it."""
    value: Map
    slope: Map
    course: Course
    inverse: Map | None = None
    """For an even function, on the side from 0 up."""
    bend: tuple[int, int] = (0, 0)
    """Left and right of 0: 1 if it is convex there, -1 if it is concave."""
    domain: tuple[float, float] = (-inf, inf)
    """An end at which the value is infinite is not part of it."""


COLUMN, SUM, PRODUCT, POWER = range(4)
ATOMS = dict(
    enumerate(
        [
            Atom("exp", np.exp, np.exp, Course.RISING, np.log, (1, 1)),
            Atom("log", np.log, np.reciprocal, Course.RISING, np.exp, (-1, -1), (0, inf)),
            Atom("abs", np.abs, np.sign, Course.EVEN, np.abs, (1, 1)),
            Atom("sin", np.sin, np.cos, Course.PERIODIC),
            Atom("cos", np.cos, lambda x: -np.sin(x), Course.PERIODIC),
            Atom("tan", np.tan, lambda x: np.cos(x) ** -2, Course.PERIODIC),
            Atom("asin", np.arcsin, lambda x: (1 - x * x) ** -0.5, Course.RISING, np.sin, (-1, 1), (-1, 1)),
            Atom(
                "acos", np.arccos, lambda x: -((1 - x * x) ** -0.5), Course.FALLING, np.cos, (1, -1), (-1, 1)
            ),
            Atom("atan", np.arctan, lambda x: 1 / (1 + x * x), Course.RISING, np.tan, (1, -1)),
            Atom("sinh", np.sinh, np.cosh, Course.RISING, np.arcsinh, (-1, 1)),
            Atom("cosh", np.cosh, np.sinh, Course.EVEN, np.arccosh, (1, 1)),
            Atom("tanh", np.tanh, lambda x: np.cosh(x) ** -2, Course.RISING, np.arctanh, (1, -1)),
            Atom("asinh", np.arcsinh, lambda x: (x * x + 1) ** -0.5, Course.RISING, np.sinh, (1, -1)),
            Atom(
                "acosh", np.arccosh, lambda x: (x * x - 1) ** -0.5, Course.RISING, np.cosh, (-1, -1), (1, inf)
            ),
            Atom("atanh", np.arctanh, lambda x: 1 / (1 - x * x), Course.RISING, np.tanh, (-1, 1), (-1, 1)),
        ],
        start=4,
    )
)
CODES = {atom.name: code for code, atom in ATOMS.items()}
EXP, LOG = CODES["exp"], CODES["log"]
