import csv
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

from gdpbatch.report import papers
from gdpbatch.report.latex import latex
from gdpbatch.report.results import gather, load_results
from gdpbatch.report.table import Table, markdown, number, words
from tests.bench.helpers import exit_code, record, write_records

INSTANCE = '=1+1 <script>alert("x")</script>'
METHOD = r"_a<b>$\frac$ & 5%"
STORED = sorted((Path(__file__).parents[2] / "benchmarks" / "results").glob("*/plan.json"))
SIZE = {"binaries": 2, "integers": 0, "continuous": 5, "rows": 9, "nonzeros": 20}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    records = [
        record(
            f"{INSTANCE} n={n}",
            method,
            n * (1 + seed) * pace,
            seed=seed,
            series=INSTANCE,
            settings={"n": n},
            suite=INSTANCE,
            size=SIZE,
            relaxation=bound,
            published={"objective": 80, "rows": 11, "hardware": METHOD},
            warnings=[INSTANCE],
        )
        for seed in (0, 1)
        for n in (1, 2)
        for method, pace, bound in (("bigm", 2, 60), (METHOD, 1, 90))
    ]
    folder = write_records(tmp_path_factory.mktemp("report") / "out", records)
    assert exit_code("report", folder) == 0
    return folder


def test_the_page_is_self_contained_and_names_stay_text(reported):
    page = Page(reported / "report.html")
    assert not page.tags & {"script", "b", "link", "img"}
    assert all(link.startswith("#") for link in page.links)
    assert f"{INSTANCE} n=1" in page.texts
    assert METHOD in page.texts


def test_every_table_and_plot_is_a_file_too(reported):
    tables = "papers means times nodes published gap-closed lp-gap root-gap sizes seeds optima failures conditions runs"
    plots = "profile tightness time-against-size sweep-1 seeds"
    for folder, names, endings in (("tables", tables, "md csv tex"), ("plots", plots, "svg pdf")):
        expected = {f"{name}.{ending}" for name in names.split() for ending in endings.split()}
        assert {path.name for path in (reported / folder).iterdir()} == expected
    for name in plots.split():
        assert METHOD in ElementTree.parse(reported / "plots" / f"{name}.svg").getroot().itertext()
        assert (reported / "plots" / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_csv_has_plain_numbers_and_no_formula(reported):
    with (reported / "tables" / "gap-closed.csv").open(newline="") as file:
        header, first, _ = csv.reader(file)
    assert header == ["Instance", "bigm", METHOD]
    assert (first[0], float(first[1]), float(first[2])) == (f"'{INSTANCE} n=1", 0, 75)


def test_latex_and_markdown_keep_names_as_text():
    table = Table("t", "T", "", ["a_b", "c"], [[words("[x]|*y* \\input{z} ~^#$%&<--\n"), number(-1234.0)]])
    assert (
        r"{[}x{]}\textbar{}{*}y{*} \textbackslash{}input\{z\} \textasciitilde{}\textasciicircum{}"
        r"\#\$\%\&\textless{}-{}- & $-$1,234 \\"
    ) in latex(table).splitlines()
    assert "\\toprule\na\\_b & c \\\\\n\\midrule" in latex(table)
    assert r"| \[x\]\|\*y\* \\input{z} \~^#\$%\&\<-- | -1,234 |" in markdown(table).splitlines()


def test_ours_beside_the_published_figures():
    published = {"objective": 80, "binaries": 67, "seconds": 3.75}
    times = {"hull": 2, "mbigm": 1, "bigm": 9, "paper": 0.5}
    table = papers.published(
        gather([record("p", method, time, size=SIZE, published=published) for method, time in times.items()])
    )
    assert [[row[column].value for column in (1, 2, 5, 6, 7)] for row in table.rows] == [
        ["published", 67, 80, "", 3.75],
        ["paper", 2, 100, 25, 0.5],
        ["bigm", 2, 100, 25, 9],
        ["mbigm", 2, 100, 25, 1],
    ]


def test_a_disagreement_heads_the_page_and_fails_the_command(tmp_path, capsys):
    folder = write_records(tmp_path / "out", [record("p", "bigm", 1), record("q", "bigm", 1, reference=100)])
    assert exit_code("report", folder) == 0
    (folder / "plots" / "mine.svg").write_text("kept")
    wrong = write_records(tmp_path / "more", [record(name, "mine", 1, objective=101.0) for name in "pq"])
    assert exit_code("report", folder, wrong) == 1
    assert "mine calls 101 optimal, but bigm has a solution of 100" in capsys.readouterr().err
    page = (folder / "report.html").read_text("utf-8")
    assert page.index("cannot all be right") < page.index("<nav>")
    assert [path.name for path in (folder / "plots").iterdir()] == ["mine.svg"]


def test_seeds_of_one_method_can_disagree():
    results = gather([record("p", "a", 1), record("p", "a", 1, "infeasible", seed=1, objective=None)])
    assert results.disagreements == {
        "p": [
            "a (seed 1) finds the model infeasible, but a (seed 0) has a solution of 100, "
            "so a (seed 1) or its solver is wrong"
        ]
    }


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"hardware": {"processor": "B", "system": "Linux"}}, "The hardware differs"),
        ({"versions": {"highspy": "2"}}, "highspy 1 and 2"),
        ({"limits": {"seconds": 5}}, "different limits"),
        ({"inputs": {"data.csv": "2"}}, "data.csv for p"),
        ({"fingerprint": "other"}, "told apart as #1, #2"),
        ({"method": "a", "plugins": "other"}, "told apart as #1, #2"),
        ({"method": "a"}, "1 run repeated"),
    ],
)
def test_merging_warns_of_what_does_not_compare(tmp_path, change, expected):
    same = {
        "hardware": {"processor": "A", "system": "Linux"},
        "versions": {"highspy": "1"},
        "inputs": {"data.csv": "1"},
    }
    first = write_records(tmp_path / "first", [record("p", "a", 1, **same)])
    alike = write_records(tmp_path / "alike", [record("p", "c", 1, **same)])
    other = write_records(tmp_path / "other", [record("p", seconds=1, **same | {"method": "b"} | change)])
    assert load_results([first, alike, first]).notices == []
    (notice,) = load_results([first, other]).notices
    assert expected in notice


def test_without_a_plan_the_last_settings_count(tmp_path):
    old = [record("p", method, 1, fingerprint="old", objective=5.0) for method in "ab"]
    results = load_results([write_records(tmp_path / "out", [*old, record("p", "a", 2, fingerprint="new")])])
    assert [(run.method, run.time) for run in results.records] == [("a", 2)]
    assert "2 superseded runs" in results.notices[0]


def test_a_label_names_the_solver_only_where_it_must():
    runs = [record("p", "bigm", 1), record("p", "hull", 1)]
    assert gather([*runs, record("p", "indicator", 1, solver="scip")]).methods == [
        "bigm",
        "hull",
        "indicator [scip]",
    ]
    assert gather([runs[0], record("p", "bigm", 1, solver="scip")]).methods == ["bigm [highs]", "bigm [scip]"]


def test_a_report_of_nothing_but_failures(tmp_path):
    folder = write_records(
        tmp_path / "out", [record("p", "a", None, "crashed", objective=None, reason="boom")]
    )
    assert exit_code("report", folder) == 0
    assert "boom" in Page(folder / "report.html").texts


def test_a_folder_without_results(tmp_path, capsys):
    assert exit_code("report", tmp_path) == 2
    assert "gdpbatch bench" in capsys.readouterr().err


@pytest.mark.parametrize("plan", STORED, ids=lambda plan: plan.parent.name)
def test_the_stored_results_open_whole_and_agree(plan):
    results = load_results([plan.parent])
    assert not results.disagreements
    assert not [notice for notice in results.notices if "not made yet" in notice or "unreadable" in notice]
