"""Pydantic's errors, told in a user's terms: the place, what was found and what is expected."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from gdpbatch.errors import InputError, listed, nearest
from gdpbatch.files.toml_lines import Place

MOST_LISTED = 100

AS_TYPED = str.maketrans({"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"})
_MANGLED_PATH = re.compile(r"[\b\t\n\f\r].*(\.[A-Za-z]|\*)")

_EXPECTED = {
    "tuple_type": "a list",
    "list_type": "a list",
    "dict_type": "a table of keys and values",
    "model_type": "a table of keys and values",
    "string_type": "text in quotes",
    "float_type": "a number",
    "float_parsing": "a number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "greater_than": "more than {gt:,.12g}",
    "greater_than_equal": "at least {ge:,.12g}",
    "less_than": "less than {lt:,.12g}",
    "less_than_equal": "at most {le:,.12g}",
    "too_short": "{min_length:,} or more entries",
    "too_long": "at most {max_length:,} entries",
}


@dataclass(frozen=True)
class Mistake:
    place: Place
    text: str
    key: str = ""
    """The place as the user would write it."""
    cell: str = ""
    """The file and cell, if it is in a table that the main file names."""


def explain(
    error: ValidationError, model: type[BaseModel], values: Any, beside: Iterable[str] = ()
) -> list[Mistake]:
    """`beside` names further keys that are right at the top level."""
    details = error.errors(include_url=False)
    mistakes: dict[tuple[Place, str], Mistake] = {}
    misspelt: set[Place] = set()
    for detail in sorted(details, key=lambda detail: detail["type"] != "extra_forbidden"):
        place, key = _follow(detail, values)
        if detail["type"] == "extra_forbidden":
            known = [*_keys_at(model, place[:-1]), *(beside if len(place) == 1 else ())]
            meant = nearest(place[-1], known)
            text = f"unknown key; did you mean {meant!r}?" if meant else _unknown(place, known, model, beside)
            misspelt.add((*place[:-1], meant or ""))
        elif (detail["type"] == "missing" and place in misspelt) or _follows_from_another(detail, details):
            continue
        else:
            text = _text(detail)
        cell = detail.get("ctx", {}).get("cell", "")
        mistakes.setdefault((place, cell + text), Mistake(place, text, key, cell))
    return list(mistakes.values())


def refusal(
    name: str, mistakes: Sequence[Mistake], line_of: Callable[[Place], int | None] = lambda _: None
) -> InputError:
    def told(mistake: Mistake) -> str:
        line = line_of(mistake.place)
        where = mistake.cell or (f"line {line}" if line else "")
        return "  " + ": ".join(filter(None, (where, mistake.key, mistake.text)))

    ordered = sorted(mistakes, key=lambda mistake: line_of(mistake.place) or 0)
    lines = [told(mistake) for mistake in ordered[:MOST_LISTED]]
    if len(ordered) > MOST_LISTED:
        lines.append(f"  and {len(ordered) - MOST_LISTED:,} more")
    count = "1 mistake" if len(ordered) == 1 else f"{len(ordered):,} mistakes"
    return InputError("\n".join([f"{name} has {count}:", *lines]))


def shown(value: Any) -> str:
    """A value as TOML would spell it, or its shape if that is long."""
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, Mapping):
        return f"a table with {listed(value, 4)}" if value else "an empty table"
    text = json.dumps(value, ensure_ascii=False, default=str)
    if len(text) <= 60:
        return text
    return f"a list of {len(value):,}" if isinstance(value, list | tuple) else f"{text[:57]}..."


def backslash_hint(*values: Any) -> str:
    r"""TOML reads "data\new.csv" without complaint, as a name with a line break in it."""
    for value in values:
        if isinstance(value, str) and _MANGLED_PATH.search(value):
            typed = value.translate(AS_TYPED)
            meant = typed.replace("\\", "/")
            return f'A backslash in "{typed}" starts an escape. Write a path with /, as in "{meant}".'
    return ""


def _text(detail: ErrorDetails) -> str:
    kind, found = detail["type"], detail["input"]
    if kind == "missing":
        return "this key is required"
    if kind == "table":
        return detail["msg"]
    try:
        message = "expected " + _EXPECTED[kind].format_map(detail.get("ctx", {}))
    except (KeyError, ValueError):
        message = re.sub(r"^(Value error|Assertion failed), ", "", detail["msg"])
        message = re.sub(r"^Input should be ", "expected ", message)
    is_whole = not isinstance(found, str | int | float) and not message.startswith("expected")
    return message if is_whole or "found" in message else f"found {shown(found)}, {message}"


def _follows_from_another(detail: ErrorDetails, details: list[ErrorDetails]) -> bool:
    if detail["type"] == "too_short":
        # Pydantic counts only the valid items.
        return len(detail["input"]) >= int(detail["ctx"]["min_length"])
    echoes = ("unchecked_table", "default_factory_not_called")
    return detail["type"] in echoes and any(other["type"] not in echoes for other in details)


def _follow(detail: ErrorDetails, values: Any) -> tuple[Place, str]:
    """The place in the input, without the names that pydantic adds for the members of a union."""
    place: list[str | int] = []
    words: list[str] = []
    for count, part in enumerate(detail["loc"], start=1):
        word = str(part)
        if isinstance(values, list | tuple) and isinstance(part, int) and part < len(values):
            values = values[part]
            name = values.get("name") if isinstance(values, Mapping) else None
            word = name if isinstance(name, str) and name else str(part + 1)
        elif isinstance(values, Mapping) and part in values:
            values = values[part]
        elif (
            detail["type"] == "table"
            or not place
            or (detail["type"] == "missing" and count == len(detail["loc"]))
        ):
            values = None
        elif values is not None:
            continue
        place.append(part)
        words.append(word if re.fullmatch(r"[\w-]+", word) else json.dumps(word, ensure_ascii=False))
    return tuple(place), ".".join(words)


def _unknown(place: Place, known: list[str], model: type[BaseModel], beside: Iterable[str]) -> str:
    if len(place) > 1 and place[-1] in (*model.model_fields, *beside):
        return "this key belongs at the top of the file, above the first [table]"
    return f"unknown key; expected one of {listed(known, 40)}"


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    models = [model]
    for part in place:
        fields = [each.model_fields[str(part)] for each in models if part in each.model_fields]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return [field.alias or name for each in models for name, field in each.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
