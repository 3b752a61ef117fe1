"""Runs one job in a process of its own, and turns whatever becomes of that into a record."""

from __future__ import annotations

import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Thread
from typing import IO, Any

import psutil

from gdpbatch.bench import guard
from gdpbatch.bench.job import Job
from gdpbatch.bench.machine import MEGABYTE
from gdpbatch.bench.record import CRASHED, HUNG, UNAVAILABLE, Record
from gdpbatch.runs.run import MEMORY_LIMIT
from reformulations import available_solvers, installed_solvers

_POLL_SECONDS = 0.05
_SECONDS_BETWEEN_CENSUSES = 0.5
_SECONDS_TO_START = 300.0
_LAST_OUTPUT_BYTES = 4000
_CHILD = "import gdpbatch.runs.startup as s; s.load_libraries(); import gdpbatch.bench.child as c; c.main()"
_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # The order of a set of names must not vary between runs of the same model.
    "PYTHONHASHSEED": "0",
}


def missing_solver(name: str) -> str:
    """What to do about a known solver that is not installed; nothing for any other."""
    name = name.partition("(")[0].strip()
    if name in available_solvers() and name not in installed_solvers():
        return f"the solver {name} is not installed; `gdpbatch list` shows those that are"
    return ""


class _Watch:
    """What is known of a running child: what it has told, and its memory with that of its own children."""

    def __init__(self, pid: int, events: IO[bytes]) -> None:
        self.stage, self.since = "start", time.monotonic()
        self.peak = 0
        self.inputs: dict[str, str] = {}
        self.outcome: dict[str, Any] | None = None
        self._events, self._unread = events, b""
        self._family, self._counted = [psutil.Process(pid)], self.since

    def look(self) -> None:
        *lines, self._unread = (self._unread + self._events.read()).split(b"\n")
        for event in map(json.loads, lines):
            if "stage" in event:
                self.stage, self.since = event["stage"], time.monotonic()
            elif "input" in event:
                self.inputs[event["input"]] = event["digest"]
            elif "output" in event:
                self.inputs.pop(event["output"], None)
            else:
                self.outcome, self.peak = event["outcome"], max(self.peak, event["peak"])
        self.peak = max(self.peak, self._resident())

    def _resident(self) -> int:
        if time.monotonic() - self._counted > _SECONDS_BETWEEN_CENSUSES:
            self._counted = time.monotonic()
            with suppress(psutil.Error):
                self._family[1:] = self._family[0].children(recursive=True)
        total = 0
        for process in self._family:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total


def supervise(job: Job, abandoned: Callable[[], bool] = lambda: False) -> Record | None:
    """None if the run was ended because `abandoned` came true."""
    if advice := missing_solver(job.solver):
        return job.record(status=UNAVAILABLE, reason=advice)
    with _child(job) as (child, scratch), (scratch / "events").open("rb") as events:
        watch = _Watch(child.pid, events)
        while not abandoned():
            exit_code = child.poll()
            watch.look()
            if outcome := _verdict(job, watch, exit_code, scratch / "output"):
                return job.record(
                    **outcome, inputs=watch.inputs, peak_memory_mb=round(watch.peak / MEGABYTE, 1)
                )
            time.sleep(_POLL_SECONDS)
    return None


def _verdict(job: Job, watch: _Watch, exit_code: int | None, output: Path) -> dict[str, Any] | None:
    limits = job.planned.limits
    step = f"in the step '{watch.stage}'"
    if limits.memory_mb and watch.peak > limits.memory_mb * MEGABYTE:
        return {"status": MEMORY_LIMIT, "reason": f"over the cap of {limits.memory_mb:g} MB {step}"}
    if watch.outcome:
        return watch.outcome
    if exit_code is not None:
        return {"status": CRASHED, "reason": f"{_ending(exit_code)} {step}. {_last_words(output)}".strip()}
    allowed = (limits.seconds or 0.0) + job.grace
    # Imports can be slow on a shared file system, and are no part of any method.
    allowed = max(allowed, _SECONDS_TO_START) if watch.stage in ("start", "load") else allowed
    if time.monotonic() - watch.since > allowed:
        return {
            "status": HUNG,
            "reason": f"ended after {allowed:g} s {step}; if it is only slow, raise `grace`",
        }
    return None


def _ending(exit_code: int) -> str:
    with suppress(ValueError):
        return f"killed by {signal.Signals(-exit_code).name}"
    return f"exited with code {exit_code}"


def _last_words(output: Path) -> str:
    with output.open("rb") as file:
        file.seek(max(0, output.stat().st_size - _LAST_OUTPUT_BYTES))
        lines = [line.strip() for line in file.read().decode(errors="replace").splitlines() if line.strip()]
    # Python's report of a fatal signal starts with the place; any other output ends with what matters.
    fatal = next((number for number, line in enumerate(lines) if line.startswith("Fatal Python error")), None)
    return " ".join(lines[-3:] if fatal is None else lines[fatal : fatal + 4])[:600]


def _out_of_reach() -> dict[str, Any]:
    """Options for a process that neither Ctrl-C nor the closing of the terminal reaches."""
    if sys.platform == "win32":
        # A new group ignores Ctrl-C, and a hidden console of its own spares it Ctrl-Break and the closing.
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


@contextmanager
def _child(job: Job) -> Iterator[tuple[subprocess.Popen[bytes], Path]]:
    scratch = Path(tempfile.mkdtemp(prefix="gdpbatch-run-"))
    (scratch / "events").touch()
    guard_command = [sys.executable, "-I", "-S", guard.__file__, str(scratch)]
    with subprocess.Popen(guard_command, stdin=subprocess.PIPE, bufsize=0, **_out_of_reach()) as keeper:
        # Closed here at once, since on Windows the guard could not remove an open file.
        with (scratch / "output").open("wb") as output:
            child = subprocess.Popen(
                [sys.executable, "-P", "-u", "-c", _CHILD, str(scratch)],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                env=os.environ | _ENVIRONMENT,
                **_out_of_reach(),
            )
        assert keeper.stdin and child.stdin
        try:
            # The guard is told first. Should we die before that, the child finds no job and ends by itself.
            keeper.stdin.write(b"%d\n" % child.pid)
            Thread(target=_send, args=(child.stdin, pickle.dumps(job)), daemon=True).start()
            yield child, scratch
        finally:
            keeper.stdin.close()
            keeper.wait()
            child.kill()
            child.wait()


def _send(pipe: IO[bytes], content: bytes) -> None:
    with suppress(OSError), pipe:
        pipe.write(content)
