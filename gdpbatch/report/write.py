"""The report: one page, with each of its tables and plots as files for a paper."""

from __future__ import annotations

import shutil
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined
from matplotlib import rc_context

from gdpbatch.errors import InputError
from gdpbatch.files.csv_out import write_csv
from gdpbatch.report import comparisons, listings, plots
from gdpbatch.report.latex import latex
from gdpbatch.report.measures import panels, tightness
from gdpbatch.report.plots import Plot
from gdpbatch.report.results import Results, count, first_few
from gdpbatch.report.table import Table, markdown, markdown_text

PAGE = "report.html"
_WRITTEN = ".report-files"


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    parts: Sequence[Table | Plot]
    otherwise: str
    """Shown if there are no parts."""


def sections(results: Results, shift: float) -> list[Section]:
    def section(anchor: str, title: str, *parts: Table | Plot | None, otherwise: str = "") -> Section:
        filled = [part for part in parts if part and (isinstance(part, Plot) or part.rows)]
        return Section(anchor, title, filled, otherwise)

    overall: list[Table | Plot] = []
    for number, panel in enumerate(panels(results), 1):
        suffix = f"-{number}" if number > 1 else ""
        overall.append(comparisons.means(results, panel, f"means{suffix}", shift))
        overall.append(plots.performance_profile(results, panel, f"profile{suffix}"))
    measured = tightness(results)
    return [
        section("overall", "Overall", *overall, otherwise="No instance is left to compare the methods on."),
        section("time", "Time", comparisons.times(results), comparisons.nodes(results)),
        section(
            "papers",
            "Against the papers",
            comparisons.published(results),
            otherwise="No instance has published figures.",
        ),
        section(
            "tightness",
            "Tightness",
            plots.relaxation_tightness(results, measured),
            *comparisons.relaxations(results, measured),
        ),
        section(
            "size",
            "Size",
            plots.time_against_size(results),
            *plots.sweeps(results),
            listings.sizes(results),
            otherwise="No run got as far as a MILP.",
        ),
        section(
            "seeds",
            "Seeds",
            plots.seed_spread(results),
            listings.seeds(results),
            otherwise="No instance was solved with several seeds, so the part of chance in these times is "
            "unknown. Give the suite three seeds or more before trusting a small difference.",
        ),
        section("checks", "Checks", comparisons.optima(results), listings.failures(results)),
        section("runs", "Runs", listings.conditions(results), listings.runs(results)),
    ]


def write_report(results: Results, folder: Path, shift: float = 1.0) -> Path:
    """An earlier report is replaced only once this one is complete."""
    content = sections(results, shift)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".report-", dir=folder) as name:
            draft = Path(name)
            _write_parts(content, draft)
            (draft / PAGE).write_text(_page(results, content), encoding="utf-8")
            (draft / "report.md").write_text("\n".join(_markdown(results, content)), encoding="utf-8")
            _publish(draft, folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot hold the report: {error.strerror}") from error
    return folder / PAGE


def _publish(draft: Path, folder: Path) -> None:
    """Removes what the last report wrote and this one has not, and leaves the user's own files alone."""
    names = sorted(path.relative_to(draft).as_posix() for path in draft.rglob("*") if path.is_file())
    ledger = folder / _WRITTEN
    earlier = set(ledger.read_text(encoding="utf-8").split()) if ledger.exists() else set()
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.move(draft / name, folder / name)
    for path in [*folder.glob("tables/*"), *folder.glob("plots/*")]:
        if path.relative_to(folder).as_posix() in earlier.difference(names):
            path.unlink()
    ledger.write_text("\n".join(names) + "\n", encoding="utf-8")


def _write_parts(content: Sequence[Section], folder: Path) -> None:
    tables, pictures = folder / "tables", folder / "plots"
    tables.mkdir()
    pictures.mkdir()
    for part in (part for section in content for part in section.parts):
        if isinstance(part, Table):
            (tables / f"{part.name}.md").write_text(markdown(part), encoding="utf-8")
            (tables / f"{part.name}.tex").write_text(latex(part), encoding="utf-8")
            write_csv(
                tables / f"{part.name}.csv",
                part.columns,
                ([entry.value for entry in row] for row in part.rows),
            )
        else:
            (pictures / f"{part.name}.svg").write_text(part.svg, encoding="utf-8")
            # Journals refuse Type 3 fonts, which are matplotlib's default.
            with rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
                warnings.filterwarnings("ignore", message="Glyph .* missing from")
                part.figure.savefig(pictures / f"{part.name}.pdf", metadata={"CreationDate": None})


def _title(results: Results) -> str:
    return ", ".join(dict.fromkeys(filter(None, (record.suite for record in results.records)))) or "Benchmark"


def _overview(results: Results) -> str:
    records = results.records
    statuses = Counter(record.status.replace("_", " ") for record in records).most_common()
    return (
        f"{count(len(records), 'run')} of {count(len(results.methods), 'method')} on "
        f"{count(len(results.instances), 'instance')} with {count(len({run.seed for run in records}), 'seed')}: "
        f"{', '.join(f'{times} {status}' for status, times in statuses)}."
    )


def _page(results: Results, content: Sequence[Section]) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["table"] = lambda part: isinstance(part, Table)
    environment.filters["first_few"] = first_few
    return environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8")).render(
        title=_title(results), overview=_overview(results), results=results, sections=content
    )


def _markdown(results: Results, content: Sequence[Section]) -> Iterator[str]:
    yield f"# {markdown_text(_title(results))}\n"
    for instance, sentences in results.disagreements.items():
        yield f"**DISAGREEMENT on {markdown_text(instance)}:** {markdown_text('; '.join(first_few(sentences)))}.\n"
    for notice in results.notices:
        yield f"**Warning:** {markdown_text(notice)}\n"
    yield _overview(results) + "\n"
    for section in content:
        yield f"## {section.title}\n"
        if not section.parts:
            yield section.otherwise + "\n"
        for part in section.parts:
            if isinstance(part, Table):
                yield markdown(part)
            else:
                title = markdown_text(part.title)
                yield f"### {title}\n\n![{title}](plots/{part.name}.svg)\n\n{markdown_text(part.note)}\n"
