"""Changes to a case's data by key, as `--set KEY=VALUE` and a suite's settings give them."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel

from gdpbatch.errors import InputError, did_you_mean, listed
from gdpbatch.files.table import Table
from gdpbatch.files.toml_lines import MOST_DEPTH, key_lines


def parse_settings(assignments: Iterable[str]) -> dict[str, Any]:
    """Each VALUE is TOML where it can be, and otherwise text."""
    settings = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {assignment}: expected KEY=VALUE, as in periods=16.")
        settings[key] = _value(key, text)
    return settings


def _value(key: str, text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"[-+]?(\.\d+|\d+\.)([eE][-+]?\d+)?", text):
        return float(text)
    key_lines(f"value = {text}", f"--set {key}")
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except ValueError as error:
        if text[0] in "[{":
            raise InputError(f'--set {key}: {text} is not a TOML list or table, such as [1, "a"].') from error
        return text


def with_value(fields: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """A copy with one value replaced. A dotted key enters tables by label, and lists by name or number."""
    parts = [quoted or bare.strip() for quoted, bare in re.findall(r'"([^"]*)"|([^."]+)', key)]
    if not 0 < len(parts) <= MOST_DEPTH:
        raise InputError(f"The setting {key[:60]!r} must be a key of 1 to {MOST_DEPTH} dotted parts.")
    return dict(_replaced(fields, parts, value, key))


def _replaced(whole: Any, parts: list[str], value: Any, key: str) -> Any:
    if not parts:
        return value
    part, rest = parts[0], parts[1:]
    if isinstance(whole, Table):
        whole = whole.nested()
    if isinstance(whole, BaseModel):
        whole = dict(whole)
    if whole is None or isinstance(whole, Mapping):
        entries = {str(name): entry for name, entry in (whole or {}).items()}
        return entries | {part: _replaced(entries.get(part), rest, value, key)}
    if not isinstance(whole, list | tuple):
        raise InputError(f"The setting {key}: what comes before {part!r} is a single value, with no parts.")
    names = [getattr(item, "name", None) or str(number) for number, item in enumerate(whole, start=1)]
    if part not in names:
        raise InputError(
            f"The setting {key}: found {part!r}, expected one of {listed(names)}.{did_you_mean(part, names)}"
        )
    return [
        _replaced(item, rest, value, key) if name == part else item
        for name, item in zip(names, whole, strict=True)
    ]
