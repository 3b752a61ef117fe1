from typing import Annotated

import typer

from gdpbatch.errors import InputError


def check(
    method: Annotated[
        str, typer.Argument(metavar="METHOD", help="A method such as file.py:Class or file.py:Pass+hull.")
    ],
    solver: Annotated[
        str | None,
        typer.Option("--solver", metavar="SOLVER", help="By default, the one that suits each model."),
    ] = None,
    examples: Annotated[int, typer.Option(metavar="N", min=0, help="How many random models to try.")] = 200,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The seed of the random models.")] = 0,
) -> None:
    """Test a method, a pass or a solver on small models whose answers are known.

    Exits with 1 and shows a small failing model if an answer is wrong, and with 2 if the code crashes.
    """
    from gdpbatch.cli.terminal import counting, prints_to_stderr
    from gdpbatch.runs.baselines import BASELINES
    from gdpbatch.runs.run import PAPER, check_method_name, check_solver_name
    from reformulations import testing

    if method == PAPER or method in BASELINES:
        raise InputError(
            f"'{method}' is no method of ours, and cannot be checked. `gdpbatch compare` runs it."
        )
    try:
        with prints_to_stderr(), counting() as progress:
            check_method_name(method)
            if solver:
                check_solver_name(solver)
            testing.check_method(method, solver=solver, examples=examples, seed=seed, progress=progress)
    except testing.MethodCheckError as error:
        print(error)
        raise typer.Exit(2 if isinstance(error, testing.MethodCrashError) else 1) from None
    print(f"{method} is right on every edge case and on {examples:,} random models.")
