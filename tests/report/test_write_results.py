"""`make results`, on a small copy of the project's layout."""

import pytest

from benchmarks.write_results import main
from gdpbatch import InputError
from tests.bench.helpers import record, write_records


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("project")
    (root / "docs" / "images").mkdir(parents=True)
    (root / "benchmarks" / "results").mkdir(parents=True)
    (root / "benchmarks" / "other.py").write_text("import sys; print('### title\\n\\n|', sys.argv[1], '|')")
    write_records(root / "benchmarks/results/good", [record("p", "bigm", 2), record("p", "hull", 4)])
    write_records(root / "benchmarks/results/bad", [record("p", "a", 2), record("p", "b", 4, objective=90.0)])
    return root


def test_blocks_are_replaced_and_the_prose_is_kept(root):
    page = root / "docs" / "results.md"
    requests = ["report good times", "report good profile", "script other.py word"]
    page.write_text("".join(f"Prose.\n<!-- {request} -->\nstale\n<!-- end -->\n" for request in requests))
    main(root)
    text = page.read_text()
    assert all(
        part in text for part in ("| p | **2.00** | 4.00 |", "(images/good-profile.svg)", "-->\n\n| word |")
    )
    assert (text.count("Prose."), text.count("stale")) == (3, 0)
    assert (root / "docs/images/good-profile.svg").read_text("utf-8").startswith("<svg")
    main(root)
    assert page.read_text() == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<!-- report good times -->\nProse.\n<!-- report good means -->\n<!-- end -->", "needs its own"),
        ("<!-- report good tims -->\n<!-- end -->", "has no 'tims'"),
        ("<!-- report bad times -->\n<!-- end -->", "the runs disagree on p"),
    ],
)
def test_a_mistake_leaves_the_page_alone(root, text, message):
    page = root / "docs" / "results.md"
    page.write_text(text)
    with pytest.raises(InputError, match=message):
        main(root)
    assert page.read_text() == text
