"""Skips a test where Gurobi is not installed, or has no licence that works."""

from functools import cache

import pytest


@cache
def _obstacle():
    try:
        import gurobipy
    except ImportError:
        return "gurobipy is not installed"
    try:
        gurobipy.Env(params={"OutputFlag": 0}).dispose()
    except gurobipy.GurobiError as error:
        return f"Gurobi has no licence: {error}"
    return None


def require_gurobi():
    if _obstacle():
        pytest.skip(_obstacle())
