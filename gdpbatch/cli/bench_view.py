"""What `gdpbatch bench` and `gdpbatch report` show. Names are printed as they are, never as markup."""

from __future__ import annotations

import time
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.text import Text

from gdpbatch.bench.record import FAILED, Record
from gdpbatch.report.results import Results, count, first_few
from gdpbatch.report.table import amount, one_line, significant


def say(text: str, style: str = "", *, error: bool = False) -> None:
    Console(stderr=error).print(Text(one_line(text), style), soft_wrap=True)


class RunsDone:
    """A line a run, above a bar if the output is a terminal."""

    def __init__(self) -> None:
        columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
        self._bar = Progress(*columns, console=Console(), transient=True, refresh_per_second=2)
        self._task = self._bar.add_task("", start=False)
        self._started = time.monotonic()
        self.done = self.to_run = self.before = self.failed = 0

    def begin(self, to_run: int, finished: int) -> None:
        self.to_run, self.before, self._started = to_run, finished, time.monotonic()
        say(f"{count(to_run, 'run')} to make; {finished} finished before.")
        self._bar.reset(self._task, total=to_run + finished, completed=finished)
        if self._bar.console.is_terminal:
            self._bar.start()

    def finish(self, record: Record) -> None:
        self.done += 1
        self.failed += record.status in FAILED
        pace = (time.monotonic() - self._started) / self.done
        left = f"about {timedelta(seconds=round(pace * (self.to_run - self.done)))} left"
        self._bar.update(self._task, advance=1, description=left)
        parts = [record.status, record.reason]
        if record.seconds.solve is not None:
            objective = "" if record.objective is None else amount(record.objective).text
            parts = [record.status, objective, f"in {significant(record.time).text} s"]
        line = (
            f"[{self.before + self.done}/{self.before + self.to_run}] {record.instance}, "
            f"{record.label or record.method} on {record.solver_used or record.solver}, seed {record.seed}: "
            + (" " if record.seconds.solve is not None else ": ").join(filter(None, parts))
        )
        if not self._bar.console.is_terminal and self.done < self.to_run:
            line += f" ({left})"
        style = "red" if record.status in FAILED else "" if record.solved else "yellow"
        self._bar.console.print(Text(one_line(line), style), soft_wrap=True)

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


def tell_findings(results: Results) -> None:
    for notice in results.notices:
        say(f"Warning: {notice}", "yellow", error=True)
    for instance, sentences in results.disagreements.items():
        say(f"DISAGREEMENT on {instance}:", "bold red", error=True)
        for sentence in first_few(sentences):
            say(f"- {sentence}", "red", error=True)
