"""An edge case: a function that builds a model, and the right response to that model."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import pyomo.environ as pyo

from reformulations.testing.description import Kind
from reformulations.testing.source import IMPORTS

Answer = float | Literal["infeasible", "unbounded", "refuse"]


@dataclass(frozen=True)
class Case:
    """`answer` is the optimum, a status, or "refuse" where nothing but a ReformulationError will do.

    A refusal is right only if its message has one of `refusal_names`. A case with both an optimum and
    such names is one that a method may either solve or refuse.
    """

    build: Callable[[], pyo.ConcreteModel]
    answer: Answer
    refusal_names: tuple[str, ...] = ()
    kind: Kind = "linear"

    @property
    def name(self) -> str:
        return self.build.__name__

    @property
    def source(self) -> str:
        """A module that defines the builder, which is why builders use nothing but Pyomo and private helpers."""
        decorated, known = inspect.getsource(self.build), self.build.__globals__
        helpers = [known[name] for name in self.build.__code__.co_names if name[0] == "_" and name in known]
        return IMPORTS + "\n\n".join([*map(inspect.getsource, helpers), decorated[decorated.index("def ") :]])


def case(
    answer: Answer, kind: Kind = "linear", *, refusal_names: tuple[str, ...] = ()
) -> Callable[[Callable[[], pyo.ConcreteModel]], Case]:
    return lambda build: Case(build, answer, refusal_names, kind)
