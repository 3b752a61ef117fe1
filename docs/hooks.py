"""Fills the manual's generated parts from the code, when MkDocs builds the site."""

import pkgutil
from html import escape

import griffe

from gdpbatch import models
from gdpbatch.models.keys import described_keys
from gdpbatch.models.kind import KIND_NAMES

_PLUG_INS = tuple(f"reformulations.{folder}." for folder in ("methods", "passes", "algorithms"))


def on_page_markdown(markdown: str, **_: object) -> str:
    for marker, lines in (("<!-- keys -->", _key_tables), ("<!-- models -->", _model_packages)):
        if marker in markdown:
            markdown = markdown.replace(marker, "\n".join(lines()))
    return markdown


def _key_tables() -> list[str]:
    lines = []
    for kind in KIND_NAMES:
        lines.append(f"\n## {kind}")
        for heading, keys in described_keys(kind).items():
            lines += ["", f"| {heading} | Meaning |", "| --- | --- |"]
            lines += [f"| `{key}` | {escape(meaning)} |" for key, meaning in keys]
    return lines


def _model_packages() -> list[str]:
    packages = [found.name for found in pkgutil.iter_modules(models.__path__) if found.ispkg]
    return [f"::: gdpbatch.models.{name}\n    options: {{show_root_heading: true}}\n" for name in packages]


class Equations(griffe.Extension):
    """A method's file opens with its equations and source, which the reference shows under its class."""

    def on_class_instance(self, *, cls: griffe.Class, **_: object) -> None:
        module, bases = cls.module, {str(base) for base in cls.bases}
        is_plug_in = bases & {"Method", "Reformulation", "Pass", "Algorithm"} and module.name != "base"
        if is_plug_in and module.path.startswith(_PLUG_INS) and module.docstring:
            own = cls.docstring.value if cls.docstring else ""
            cls.docstring = griffe.Docstring(f"{own}\n\n{module.docstring.value}", parent=cls)
