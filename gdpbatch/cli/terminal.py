"""Standard output is for results; progress, notices and whatever a model prints go to standard error."""

import ctypes
import json
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

import typer
from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from gdpbatch.output.numbers import figure
from gdpbatch.runs.run import Run
from reformulations import Progress, Status

_STAGES = {
    "build": "building",
    "reformulate": "reformulating",
    "relaxation": "solving the LP",
    "presolve": "presolving",
    "solve": "solving",
    "conflict": "infeasible; looking for a conflict",
}


def console(*, stderr: bool = False) -> Console:
    """Prints text as it is, since a user's label may look like markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Covers what child processes and C libraries write, too."""
    sys.stdout.flush()
    original, saved = sys.stdout, os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        original.flush()
        with suppress(OSError, TypeError):  # Windows has no such handle to the C library.
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


class Ticker:
    """One live line with the step, the best solution, the bound and the time. Silent unless on a terminal."""

    def __init__(self, label: str) -> None:
        self._label, self._state, self._start = label, "", time.monotonic()
        self._spinner = Spinner("line")

    def stage(self, name: str) -> None:
        self._state = _STAGES[name]

    def progress(self, now: Progress) -> None:
        self._state = f"best {figure(now.objective)}, bound {figure(now.bound)}, {now.nodes or 0:,} nodes"

    def __rich__(self) -> Spinner:
        self._spinner.update(
            text=Text(f"{self._label}: {time.monotonic() - self._start:.0f} s, {self._state}")
        )
        return self._spinner


@contextmanager
def ticking(label: str) -> Iterator[Ticker]:
    ticker = Ticker(label)
    with prints_to_stderr():
        if not (os.isatty(2) and console(stderr=True).is_interactive):
            yield ticker
            return
        # The line has a descriptor of its own, since Pyomo captures the standard ones around its solves.
        with (
            open(os.dup(2), "w", errors="replace") as terminal,
            Live(ticker, console=Console(file=terminal, markup=False, highlight=False), transient=True),
        ):
            yield ticker


def finish(runs: Sequence[Run], disagreements: Sequence[str]) -> None:
    """Says last, where it cannot be missed, that results disagree, and sets the exit code."""
    if disagreements:
        errors = console(stderr=True)
        errors.print("\nTHE RESULTS DISAGREE:", style="bold white on red")
        for sentence in disagreements:
            errors.print(f"  {sentence}", style="red", soft_wrap=True)
        raise typer.Exit(1)
    if any(run.status == Status.INTERRUPTED for run in runs):
        raise typer.Exit(130)
