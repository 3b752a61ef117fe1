"""A small model that can be told to misbehave, and ways to make suites and records."""

import json
import time
from pathlib import Path

import psutil

from gdpbatch.bench.plan import Plan
from gdpbatch.bench.record import Record
from gdpbatch.bench.runner import Choice, run_suite
from gdpbatch.cli import main

MODEL = '''
import ctypes, os, subprocess, sys, time
from pathlib import Path

from pyomo.environ import ConcreteModel, Objective, Var
from pyomo.gdp import Disjunction


def build(least=3.0):
    """The optimum is `least`."""
    model = ConcreteModel()
    model.x = Var(bounds=(0, 100))
    model.choice = Disjunction(expr=[[model.x >= least], [model.x >= 50]])
    model.cost = Objective(expr=model.x)
    return model


def from_file():
    return build(float(Path(__file__).with_name("least.txt").read_text()))


def crash():
    ctypes.string_at(0)


def fail():
    raise KeyError("no such stage")


def kill_the_worker():
    os.kill(os.getppid(), 9)
    time.sleep(600)


def hog():
    kept = b"x" * 400 * 2**20
    time.sleep(600)


def stick_once(note):
    """The first time, starts a process of its own and never returns nor lets another thread run."""
    if not os.path.exists(note):
        helper = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
        Path(note + ".new").write_text(f"{os.getppid()} {os.getpid()} {helper.pid}")
        os.rename(note + ".new", note)
        ctypes.PyDLL(None).sleep(600)
    return build()
'''

PLUGINS = """
from reformulations import BigM, Highs


class Mine(BigM):
    pass


class MySolver(Highs):
    pass
"""


def write_suite(folder, instances, methods='["bigm"]', rest="time_limit = 60"):
    folder.mkdir(exist_ok=True)
    for name, text in (("model.py", MODEL), ("plugins.py", PLUGINS)):
        if not (folder / name).exists():
            (folder / name).write_text(text)
    path = folder / "suite.toml"
    path.write_text(f"instances = {instances}\nmethods = {methods}\n{rest}\n", encoding="utf-8")
    return path


def sticking(note):
    return f"{{ name = 'stuck', model = 'model.py:stick_once', settings = {{ note = '{note}' }} }}"


def stuck_processes(note):
    """The supervisor, the run and the run's own child, once the run has stuck."""
    wait_until(note.exists)
    return [int(pid) for pid in note.read_text().split()]


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def exit_code(*arguments):
    try:
        main([str(argument) for argument in arguments])
    except SystemExit as ending:
        return ending.code
    raise AssertionError("the command did not exit")


def lines(folder):
    return [json.loads(line) for line in Path(folder, "results.jsonl").read_text("utf-8").splitlines()]


class Unheard:
    def begin(self, to_run, finished):
        pass

    def finish(self, record):
        pass


def pretend(suite, out, outcome=None, **choice):
    """Runs a suite with made-up outcomes and no processes, and gives the runs that were asked for."""
    asked = []

    def execute(jobs, save):
        for job in jobs:
            asked.append(job.planned)
            save(job.record(**outcome or {"status": "optimal", "objective": 3.0}))

    run_suite(Plan(suite), out, execute, Choice(**choice), Unheard())
    return asked


def record(instance, method, seconds, status="optimal", **more):
    fields = {
        "limits": {"seconds": 63},
        "sense": "minimize",
        "objective": 100.0,
        "seconds": {"solve": seconds},
    }
    return Record.model_validate({"instance": instance, "method": method, "status": status} | fields | more)


def write_records(folder, records):
    folder.mkdir()
    (folder / "results.jsonl").write_text("".join(f"{each.model_dump_json()}\n" for each in records), "utf-8")
    return folder
