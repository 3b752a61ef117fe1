"""Fills the manual's generated parts from the code, when MkDocs builds the site."""

import pkgutil
from html import escape

import griffe

import reformulations
from gdpbatch import models
from gdpbatch.models.keys import described_keys
from gdpbatch.models.kind import KIND_NAMES

_PLUG_INS = tuple(f"reformulations.{folder}." for folder in ("methods", "passes", "algorithms"))
# A public name goes under the heading of the longest of these that its module's name starts with.
_SECTIONS = {
    "Solving": ("api", "milp", "read", "solvers.options", "solvers.result", "proof", "errors"),
    "Methods": ("auto", "methods"),
    "Passes": ("passes",),
    "Algorithms": ("algorithms",),
    "Solvers": ("solvers",),
    "Diagnosis": ("diagnosis",),
    "For plug-ins": (
        *(f"{folder}.base" for folder in ("methods", "passes", "algorithms", "solvers")),
        *("algorithms.search", "program", "flat"),
    ),
    "Other names": ("",),
}
_OVERRIDES = ("apply", "reformulate", "run", "prepared", "nested", "finite_bounds")


def on_page_markdown(markdown: str, **_: object) -> str:
    for name, lines in {"keys": _key_tables, "engine": _engine, "models": _model_packages}.items():
        if (marker := f"<!-- {name} -->") in markdown:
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


def _engine() -> list[str]:
    starts = [(f"reformulations.{start}", heading) for heading in _SECTIONS for start in _SECTIONS[heading]]
    sections = {heading: [f"## {heading}\n"] for heading in _SECTIONS}
    # Functions come before classes, so that the page opens with `read`, `reformulate` and `solve`.
    for name in sorted(reformulations.__all__, key=lambda name: (name[0].isupper(), name)):
        module = getattr(reformulations, name).__module__
        _, heading = max(pair for pair in starts if module.startswith(pair[0]))
        sections[heading].append(
            f"::: {module}.{name}\n    options: {{heading_level: 3, show_root_full_path: false}}\n"
        )
    return [line for lines in sections.values() for line in lines]


def _model_packages() -> list[str]:
    packages = [found.name for found in pkgutil.iter_modules(models.__path__) if found.ispkg]
    return ["::: gdpbatch\n", *(f"::: gdpbatch.models.{name}\n" for name in packages)]


class Equations(griffe.Extension):
    """A method's file opens with its equations and source, which the reference shows under its class."""

    def on_class_members(self, *, cls: griffe.Class, **_: object) -> None:
        module, bases = cls.module, {str(base) for base in cls.bases}
        is_plug_in = bases & {"Method", "Reformulation", "Pass", "Algorithm"} and module.name != "base"
        if is_plug_in and module.path.startswith(_PLUG_INS) and module.docstring:
            own = cls.docstring.value if cls.docstring else ""
            cls.docstring = griffe.Docstring(f"{own}\n\n{module.docstring.value}", parent=cls)
            for name in set(_OVERRIDES) & set(cls.members):
                del cls.members[name]
