"""The hardware and software that a run was measured on."""

import platform
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

from gdpbatch.bench.record import Hardware

_PACKAGES = ("gdpbatch", "pyomo", "highspy", "pyscipopt", "casadi", "gurobipy", "ortools", "numpy", "scipy")
MEGABYTE = 2**20


@cache
def hardware() -> Hardware:
    """No host name: the nodes of a cluster compare as equal, and results can be published as they are."""
    return Hardware(
        processor=_processor(),
        cores=psutil.cpu_count(),
        memory_gb=round(psutil.virtual_memory().total / 2**30),
        system=f"{platform.system()} {platform.machine()}",
    )


def _processor() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        described = _fields(Path("/proc/cpuinfo"))
        if "model name" in described:
            return described["model name"]
        if "CPU part" in described:
            return f"Arm implementer {described.get('CPU implementer')} part {described['CPU part']}"
    return platform.processor() or platform.machine()


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def own_peak_memory() -> int:
    """The most bytes that this process has had resident."""
    # On Linux getrusage starts from the parent's figure, so it would measure the harness.
    with suppress(OSError, KeyError):
        return 1024 * int(_fields(Path("/proc/self/status"))["VmHWM"].split()[0])
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    memory = psutil.Process().memory_info()
    return int(getattr(memory, "peak_wset", memory.rss))


def _fields(path: Path) -> dict[str, str]:
    pairs = (line.partition(":") for line in path.read_text(errors="replace").splitlines())
    return {name.strip(): value.strip() for name, _, value in pairs}
