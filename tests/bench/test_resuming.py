"""What counts as finished, and what the report makes of the rest. The outcomes here are made up."""

import sys

import pytest

from gdpbatch.bench import supervise
from gdpbatch.bench.plan import Plan
from gdpbatch.bench.snapshot import file_digest
from gdpbatch.errors import InputError
from gdpbatch.report.results import load_results
from tests.bench.helpers import PLUGINS, exit_code, lines, pretend, write_suite

INSTANCES = "['strip', 'model.py:build']"
METHODS = "['bigm', 'plugins.py:Mine']"


@pytest.fixture
def suite(tmp_path):
    return write_suite(tmp_path, INSTANCES, METHODS)


@pytest.fixture
def out(suite):
    assert len(pretend(suite, suite.parent / "out")) == 4
    return suite.parent / "out"


def edit(path):
    path.write_text(path.read_text() + "\nCHANGED = 1\n")


def test_nothing_is_repeated_even_after_a_move(suite, out, tmp_path_factory):
    moved = suite.parent.rename(tmp_path_factory.mktemp("elsewhere") / "moved")
    assert pretend(moved / "suite.toml", moved / "out") == []
    assert load_results([moved / "out"]).notices == []


@pytest.mark.parametrize(
    "rest", ["time_limit = 61", "time_limit = 60\ngap = 0.01", "time_limit = 60\nmemory_mb = 900"]
)
def test_a_changed_limit_runs_all_again(suite, out, rest):
    assert len(pretend(write_suite(suite.parent, INSTANCES, METHODS, rest), out)) == 4
    results = load_results([out])
    assert (len(lines(out)), len(results.records)) == (8, 4)
    assert "4 superseded runs" in results.notices[0]


def test_a_changed_model_or_plugin_runs_only_what_it_touches(suite, out):
    edit(suite.with_name("model.py"))
    assert {run.instance for run in pretend(suite, out)} == {"model.py:build"}
    edit(suite.with_name("plugins.py"))
    assert [run.method for run in pretend(suite, out)] == ["plugins.py:Mine"] * 2


def test_a_changed_module_of_an_installed_plugin(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "installed_method.py").write_text(PLUGINS)
    suite = write_suite(tmp_path, "['strip']", "['bigm', 'tighten+installed_method:Mine']")
    pretend(suite, tmp_path / "out")
    edit(tmp_path / "installed_method.py")
    assert [run.method for run in pretend(suite, tmp_path / "out")] == ["tighten+installed_method:Mine"]
    del sys.modules["installed_method"]


def test_changed_data_under_the_same_name(tmp_path):
    suite, shop = write_suite(tmp_path, "['jobshop:shop.txt']"), tmp_path / "shop.txt"
    for text, runs in (("1 1\n0 3\n", 1), ("# a comment\n1 1\n0 3\n", 0), ("1 1\n0 4\n", 1)):
        shop.write_text(text)
        assert len(pretend(suite, tmp_path / "out")) == runs


def test_going_back_to_a_setting_brings_its_runs_back(suite, out):
    pretend(suite, out, time_limit=5)
    assert pretend(suite, out) == []
    assert {run.limits.seconds for run in load_results([out]).records} == {60}


def test_old_runs_do_not_fill_the_holes_of_a_partial_rerun(suite, out):
    edit(suite.with_name("plugins.py"))
    assert len(pretend(suite, out, instances=["strip"])) == 1
    results = load_results([out])
    assert ("model.py:build", "plugins.py:Mine") not in results.runs
    assert "1 run of the suite's 4 not made yet" in results.notices[0]


def test_nor_do_runs_that_read_an_older_file(suite, tmp_path):
    data, out = tmp_path / "least.txt", tmp_path / "out"
    for text, methods, runs in (("3", [], 4), ("3", [], 0), ("4", ["bigm"], 2)):
        data.write_text(text)
        outcome = {"status": "optimal", "inputs": {"least.txt": file_digest(data)}}
        assert len(pretend(suite, out, outcome, methods=methods)) == runs
    assert load_results([out]).methods == ["bigm"]


def test_one_instance_can_be_given_longer(suite, out):
    pretend(suite, out, instances=["str*"], time_limit=300)
    assert pretend(suite, out, instances=["model.py:build"]) == []
    limits = {(run.instance, run.limits.seconds) for run in load_results([out]).records}
    assert limits == {("strip", 300), ("model.py:build", 60)}


def test_a_misspelt_choice(suite, out):
    with pytest.raises(InputError, match="Did you mean 'bigm'"):
        pretend(suite, out, methods=["bgim"])


def test_a_new_name_or_reference_needs_no_run_and_is_heeded(suite, out, capsys):
    instances = "[{ model = 'strip', reference = 2.5 }, 'model.py:build']"
    write_suite(suite.parent, instances, "['bigm', { method = 'plugins.py:Mine', name = 'mine' }]")
    assert exit_code("bench", suite, "--out", out, "--jobs", 2) == 1
    assert "mine calls 3 optimal, but the reference value is 2.5" in capsys.readouterr().err
    assert len(lines(out)) == 4


def test_failures_are_repeated_only_when_asked(suite, tmp_path):
    out = tmp_path / "out"
    pretend(suite, out, {"status": "hung"}, methods=["bigm"])
    assert len(pretend(suite, out)) == 2
    assert len(pretend(suite, out, {"status": "hung"}, retry=True)) == 2
    assert len(pretend(write_suite(tmp_path, INSTANCES, METHODS, "time_limit = 60\ngrace = 99"), out)) == 2
    assert len(pretend(suite, out, again=True)) == 4
    assert [run.status for run in load_results([out]).records] == ["optimal"] * 4


def test_without_scip_its_runs_are_recorded_once_and_made_later(tmp_path, monkeypatch):
    suite, out = (
        write_suite(tmp_path, "['strip']", "[{ method = 'indicator', solver = 'scip' }]"),
        tmp_path / "out",
    )
    monkeypatch.setattr(supervise, "installed_solvers", lambda: ["highs"])
    assert any(job.solver == "scip" for job in Plan("methods").jobs())
    for _ in range(2):
        assert exit_code("bench", suite, "--out", out) == 0
    assert [(run["status"], "scip is not installed" in run["reason"]) for run in lines(out)] == [
        ("unavailable", True)
    ]
    assert len(pretend(suite, out)) == 1


@pytest.mark.parametrize(("cut", "repeated"), [(1, 0), (2, 1), (300, 1)])
def test_a_torn_last_line(suite, out, cut, repeated):
    path = out / "results.jsonl"
    path.write_bytes(path.read_bytes()[:-cut])
    assert len(load_results([out]).records) == 4 - repeated
    assert len(pretend(suite, out)) == repeated
    assert len({run["key"] for run in lines(out)}) == len(lines(out)) == 4


def test_a_damaged_line_is_named_and_its_run_made_again(suite, out):
    path = out / "results.jsonl"
    path.write_bytes(b"\xff\x00" + path.read_bytes())
    assert len(pretend(suite, out)) == 1
    assert "line 1" in load_results([out]).notices[0]


def test_results_of_a_later_version_are_left_alone(suite, out):
    path = out / "results.jsonl"
    path.write_text('{"format": 2}')
    with pytest.raises(InputError, match="format 2"):
        pretend(suite, out)
    assert path.read_text() == '{"format": 2}'
