"""A TOML file read into a pydantic class, with all of its mistakes listed at once."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gdpbatch.errors import InputError
from gdpbatch.files.mistakes import Mistake, refusal
from gdpbatch.files.text import read_text
from gdpbatch.files.toml_lines import Place, key_lines

_HINTS = (
    (r"[“”‘’]", 'Use straight quotes (") instead of curly ones.'),
    (r"[\u00a0\u202f\u200b]", "The line has a non-breaking or zero-width space; use a plain one."),
    (r"=\s*-?\d+(\.\d{3})*,\d", "Write numbers with a decimal point and no thousands separator."),
    (r"[=\[,]\s*-?\.\d|\d\.\s*($|[,\]#])", "A decimal point needs a digit on each side, as in 0.5."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r'"[^"]*\\', "Write a path with / or in single quotes."),
    (r"^[^=\"'#]*[^\x00-\x7f][^=]*=|^\s*\w+ +\w[^=]*=", "Put a key with spaces or accents in quotes."),
    (r"=\s*[^\W\d][^\"']*$", "Put text in quotes."),
)


@dataclass(frozen=True)
class Document:
    path: Path
    values: dict[str, Any]
    lines: dict[Place, int]

    def line(self, place: Place) -> int | None:
        """The line of a key, or of the nearest table around it."""
        around = (place[:length] for length in range(len(place), 0, -1))
        return next((self.lines[part] for part in around if part in self.lines), None)

    def refusal(self, mistakes: list[Mistake]) -> InputError:
        return refusal(str(self.path), mistakes, self.line)


def read_toml(path: Path, newest_format: int = 1) -> Document:
    text = read_text(path)
    lines = key_lines(text, str(path))
    try:
        values = tomllib.loads(text)
    except ValueError as error:
        raise InputError(_syntax_message(path, text, str(error))) from error
    version = values.get("format")
    if isinstance(version, int) and version > newest_format:
        raise InputError(
            f"{path}: has format {version}, and this gdpbatch reads formats up to {newest_format}. "
            "Upgrade gdpbatch."
        )
    return Document(path, values, lines)


def _syntax_message(path: Path, text: str, message: str) -> str:
    match = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", message, re.DOTALL)
    if not match:
        return f"{path}: not valid TOML: {message}."
    line = text.split("\n")[int(match[2]) - 1].strip()
    hint = next((f" {hint}" for pattern, hint in _HINTS if re.search(pattern, line[:500])), "")
    if match[1].startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        hint = " Each key may be given only once."
    return f"{path}, line {match[2]}, column {match[3]}: not valid TOML: {match[1]}.{hint}\n    {line[:200]}"
