"""Finds the line of a plug-in, or of a user's model, that an exception is due to."""

import inspect
import linecache
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import FrameType

from reformulations import Pass, Reformulation, Solver

_PLUG_INS = (Reformulation, Pass, Solver)
_OURS = ("reformulations", "gdpbatch")
_LIBRARIES = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")]


def explain_crash(error: BaseException) -> str:
    """`FILE, line N: TYPE: MESSAGE`, and that line's code below it.

    The place is the last one in the caller's own code or in a plug-in, not in a library that it called.
    """
    if isinstance(error, SyntaxError) and error.filename:
        return _at(error.filename, error.lineno or 1, f"{type(error).__name__}: {error.msg}")
    what = f"{type(error).__name__}: {error}".removesuffix(": ")
    frames = list(traceback.walk_tb(error.__traceback__))
    packages = {_package(frame) for frame, _ in frames if isinstance(frame.f_locals.get("self"), _PLUG_INS)}
    for frame, line in reversed(frames):
        if _package(frame) not in _OURS and (_package(frame) in packages or _is_users(frame)):
            return _at(frame.f_code.co_filename, line, what)
    if not frames:
        return what
    last, line = next((each for each in reversed(frames) if _package(each[0]) in _OURS), frames[-1])
    # What a plug-in returns or adds can fail only later, when its own code has long returned.
    for plug_in in _plug_ins([frame for frame, _ in reversed(frames)]):
        for name in ("apply", "solve", "run", "reformulate"):
            work = getattr(plug_in, name, None)
            if inspect.ismethod(work) and not _is_ours(work.__module__):
                code, raised = work.__func__.__code__, f"{_shown(last.f_code.co_filename)}, line {line}"
                after = f"after {work.__qualname__} ({what}, in {raised}); check what it returns or adds"
                return _at(code.co_filename, code.co_firstlineno, f"a crash {after}")
    return _at(last.f_code.co_filename, line, what)


def _plug_ins(frames: list[FrameType]) -> Iterator[object]:
    """Those that the frames hold, and their parts, as in a chain of passes."""
    found = [value for frame in frames for value in frame.f_locals.values() if isinstance(value, _PLUG_INS)]
    for each in found:
        yield each
        parts = [part for part in vars(each).values() if isinstance(part, _PLUG_INS)]
        found += [part for part in parts if not any(part is known for known in found)]


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", "")).partition(".")[0]


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] in _OURS


def _is_users(frame: FrameType) -> bool:
    """A frame of compiled or generated code names no file that exists."""
    file = Path(frame.f_code.co_filename)
    if any(file.resolve().is_relative_to(library) for library in _LIBRARIES):
        return False
    return bool(linecache.getlines(str(file))) and (file.is_absolute() or file.exists())


def _shown(file: str) -> str:
    """Without the folders of this machine where they are not needed, since results get published."""
    path = Path(file).resolve()
    roots = [Path(root).resolve() for root in sys.path]
    for root in (*reversed(_LIBRARIES), Path.cwd(), *roots):
        if path.is_relative_to(root):
            return path.relative_to(root).as_posix()
    return file


def _at(file: str, line: int, what: str) -> str:
    linecache.checkcache(file)
    code = linecache.getline(file, line).strip()
    return f"{_shown(file)}, line {line}: {what}" + (f"\n    {code}" if code else "")
