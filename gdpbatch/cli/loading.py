"""From the arguments to a problem, with every name checked before any work starts."""

from collections.abc import Iterable

from gdpbatch.cli.terminal import prints_to_stderr
from gdpbatch.files.settings import parse_settings
from gdpbatch.runs.problem import Problem, load_problem
from gdpbatch.runs.run import check_method_name, check_solver_name


def load(
    model: str, settings: list[str] | None, methods: Iterable[str], solver: str | None = None
) -> Problem:
    with prints_to_stderr():
        for method in methods:
            check_method_name(method)
        check_solver_name(solver)
        return load_problem(model, parse_settings(settings or []))
