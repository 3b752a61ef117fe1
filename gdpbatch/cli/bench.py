"""gdpbatch bench"""

import math
from pathlib import Path
from typing import Annotated

import typer

from gdpbatch.errors import InputError


def bench(
    suite: Annotated[
        str, typer.Argument(metavar="SUITE", help="A suite file, or the name of a built-in suite.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where results.jsonl is kept.")],
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Runs at once on this machine; 1 if not given.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for each solve, instead of the suite's.")
    ] = None,
    instance: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Run only this instance or sweep. Repeatable; * matches."),
    ] = None,
    method: Annotated[
        list[str] | None, typer.Option(metavar="M", help="Run only this method. Repeatable; * matches.")
    ] = None,
    retry: Annotated[bool, typer.Option("--retry", help="Repeat runs that crashed, hung or failed.")] = False,
    again: Annotated[bool, typer.Option("--again", help="Repeat finished runs too.")] = False,
) -> None:
    """Run a suite of instances, methods, solvers and seeds. The same command resumes it."""
    import os
    import shlex
    from contextlib import closing

    from gdpbatch.bench import executors
    from gdpbatch.bench.plan import Plan
    from gdpbatch.bench.runner import Choice, run_suite
    from gdpbatch.cli.bench_view import RunsDone, say, tell_findings
    from gdpbatch.report.results import count, load_results

    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"--time-limit: found {time_limit:g}, expected a number of seconds above 0.")
    plan = Plan(suite, out)
    if scheduler and jobs:
        say(
            "Warning: --jobs is ignored with --scheduler; a worker makes one run a thread.",
            "yellow",
            error=True,
        )
    elif jobs and jobs > (os.cpu_count() or jobs):
        say("Warning: more jobs than cores; the times will be too long and uneven.", "yellow", error=True)
    execute = executors.cluster(scheduler) if scheduler else executors.local(jobs or 1)
    choice = Choice(instance or (), method or (), time_limit, retry, again)
    try:
        with closing(RunsDone()) as progress:
            run_suite(plan, out, execute, choice, progress)
    except KeyboardInterrupt:
        say("Stopped. Finished runs are kept, and the same command carries on.", error=True)
        raise typer.Exit(130) from None
    results = load_results([out])
    if progress.failed:
        say(
            f"Warning: {count(progress.failed, 'run')} failed; --retry repeats such runs.",
            "yellow",
            error=True,
        )
    tell_findings(results)
    say(f"For the tables and plots: gdpbatch report {shlex.quote(str(out))}")
    if results.disagreements:
        raise typer.Exit(1)
