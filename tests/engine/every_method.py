"""The methods that every test of the engine runs under."""

from reformulations import available_methods

METHODS = [*available_methods(), "tighten+hull", "tighten+mbigm", "basic_steps+hull"]


def solver_for(method):
    return "scip" if method == "indicator" else "highs"
