"""The old place of `load_problem`, until the engine's tests take it from `gdpbatch.runs.problem`."""

from gdpbatch.runs.problem import load_problem

__all__ = ["load_problem"]
