import pickle

import pytest

from gdpbatch.bench.plan import Plan
from gdpbatch.bench.plugins import portable
from gdpbatch.bench.suite import built_in_suites
from gdpbatch.cli.template import TEMPLATES
from gdpbatch.errors import InputError
from tests.bench.helpers import exit_code, write_suite


def cells(suite):
    return [job.planned.cell for job in Plan(suite).jobs()]


def test_the_built_in_suites_and_the_template():
    sizes = {name: len(cells(name)) for name in built_in_suites()}
    assert (sizes["smoke"], sizes["methods"], sizes["nonlinear"]) == (2 * 3 * 2, 3 * 19 * 3, 5 * 7 * 3)
    assert all(sizes.values())
    assert len(cells(TEMPLATES / "suite.toml")) == 3 * 2


def test_every_built_in_case_survives_the_journey_to_a_worker():
    for job in {job.planned.instance: job for job in Plan("papers").jobs()}.values():
        assert pickle.loads(pickle.dumps(job)).model.data.model_dump() == job.model.data.model_dump()


def test_a_sweep_over_two_settings_with_methods_of_its_own(tmp_path):
    swept = "{ model = 'jobshop', sweep = { jobs = [2, 3], seed = [0, 1] }, methods = ['hull'] }"
    assert [cell[:2] for cell in cells(write_suite(tmp_path, f"['network-1', {swept}]"))] == [
        ("network-1", "bigm"),
        *((f"jobshop jobs={jobs} seed={seed}", "hull") for jobs in (2, 3) for seed in (0, 1)),
    ]


def test_a_method_with_its_own_solver_is_run_on_that_alone(tmp_path):
    suite = write_suite(tmp_path, "['network-1']", "['bigm', { method = 'indicator', solver = 'scip' }]")
    assert [cell[1:3] for cell in cells(suite)] == [("bigm", "default"), ("indicator", "scip")]


def test_a_pattern_gives_an_instance_a_file(tmp_path):
    (tmp_path / "set [1]").mkdir()
    for name, time in (("b", 4), ("a", 5)):
        (tmp_path / "set [1]" / f"{name}.txt").write_text(f"1 1\n0 {time}\n")
    found = cells(write_suite(tmp_path, "['jobshop:set [1]/*.txt']"))
    assert [cell[0] for cell in found] == ["jobshop:set [1]/a.txt", "jobshop:set [1]/b.txt"]


def test_every_wrong_name_is_reported_before_anything_runs(tmp_path, capsys):
    instances = "['netwrok-1', 'gone.toml', 'model.py:biuld', { model = 'jobshop', sweep = { jobs = [0] } }]"
    suite = write_suite(tmp_path, instances, "['hul', 'gone.py:Mine']", "time_limit = 1\nsolvers = ['hihgs']")
    assert exit_code("bench", suite, "--out", tmp_path / "out") == 2
    message = capsys.readouterr().err
    for expected in (
        "7 mistakes",
        "'network-1'",
        "gone.toml",
        "'build'",
        "jobs=0",
        "'hull'",
        "gone.py",
        "'highs'",
    ):
        assert expected in message
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("instances", "methods", "rest", "expected"),
    [
        ("['strip']", "['bigm']", "time_limt = 1", "did you mean 'time_limit'"),
        ("['strip']", "['bigm']", "time_limit = -1", "line 3: time_limit: found -1"),
        ("['strip']", "['bigm']", "time_limit = true", "expected a number"),
        ("['strip']", "['bigm']", "time_limit = 1\nseeds = [1, 1]", "1 more than once"),
        ("['strip']", "['bigm']", "time_limit = 1\nseeds = 3", "expected a list"),
        ("['strip']", "['bigm']", "time_limit = 1\nformat = 2", "Upgrade"),
        ("['strip']", "['bigm']", "time_limit = 1\nfiles = ['*.csv']", "no file matches"),
        ("['strip']", "['bigm', 'bigm']", "time_limit = 1", "more than once"),
        (r'["plants\new.toml"]', "['bigm']", "time_limit = 1", 'as in "plants/new.toml"'),
        (r'[{ model = "strip:data\test*" }]', "['bigm']", "time_limit = 1", 'as in "strip:data/test'),
        ("['strip']", r'["code\bigm.py:Mine"]', "time_limit = 1", 'as in "code/bigm.py:Mine"'),
        ("['strip']", "['bigm']", 'time_limit = 1\nfiles = ["data\\rates.csv"]', 'as in "data/rates.csv"'),
        ("['strip']", "[]", "time_limit = 1", "1 or more"),
        ("['strip', 'strip']", "['bigm']", "time_limit = 1", "a second instance"),
        ("[{ model = 'strip', setings = {} }]", "['bigm']", "time_limit = 1", "did you mean 'settings'"),
        (
            "[{ model = 'strip', sweep = { seed = [1, 2] }, reference = 4 }]",
            "['bigm']",
            "time_limit = 1",
            "one reference",
        ),
        (
            f"[{{ model = 'strip', sweep = {{ seed = {list(range(999))}, width = {list(range(999))} }} }}]",
            "['bigm']",
            "time_limit = 1",
            "limit of 200,000 runs",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_mistakes(tmp_path, instances, methods, rest, expected):
    with pytest.raises(InputError, match=expected):
        Plan(write_suite(tmp_path, instances, methods, rest))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_suite_as_windows_saves_it(tmp_path, encoding):
    suite = write_suite(tmp_path, "[{ model = 'strip', name = 'découpe' }]")
    suite.write_text(suite.read_text("utf-8"), encoding, newline="\r\n")
    assert cells(suite) == [("découpe", "bigm", "default", 0)]


@pytest.mark.parametrize(
    "name",
    [
        "tighten+{0}/my code/bob's.py:Mine(scale=1e+3)",
        "{0}/a.py:First+{0}/../b.py:Second",
        """mixed(methods={{"a": "hull", "b": "{0}/a.py:Mine"}}, default='{0}/b.py:Other')""",
        """mixed(methods={{'a': 'hull', 'b': '{0}/a.py:Mine'}})""",
    ],
)
def test_files_in_a_method_become_paths_from_the_suite(tmp_path, name):
    assert portable(name.format(tmp_path), tmp_path) == name.replace("{0}/", "").format()
