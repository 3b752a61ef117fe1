"""The example notebook runs in a real kernel, and comparisons from Python keep their promises."""

import os
from itertools import permutations
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from gdpbatch import InputError, compare
from gdpbatch.models.kind import Sheet
from reformulations import Result, Status
from tests.drawing.test_regions import squares

ROOT = Path(__file__).parents[2]


def least_total(orders):
    def total(sequence):
        now = summed = 0
        for release, hours in sequence:
            now = max(now, release) + hours
            summed += now
        return summed

    return min(map(total, permutations(orders)))


def test_the_notebook_shows_tables_and_pictures(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples" / "compare.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    result, comparison, _, _ = (data["text/html"] for data in shown if "text/html" in data)
    best = least_total([(0, 7), (2, 3), (1, 5), (6, 2), (4, 4)])
    assert f"<th>objective</th><td>{best}</td>" in result
    assert comparison.count(f"<td>optimal</td><td>{best}.00</td>") == 3
    assert sum("image/svg+xml" in data for data in shown) == 3


def test_a_comparison_keeps_a_refusal_as_a_row_and_leaves_the_model_alone():
    model = squares()
    found = compare(model, ["pyomo.hull", "paper"], seeds=[0, 1])
    frame = found.to_pandas()
    assert list(frame["Status"]) == ["optimal", "optimal", "refused", "refused"]
    assert frame["Objective"][0] == pytest.approx(-2)
    assert "has no published MILP" in str(found)
    assert (model.choice.active, model.x.value, found.disagreements) == (True, None, [])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"methods": ["hul"]}, "hull"),
        ({"methods": []}, "at least one method"),
        ({"settings": {"n": 1}}, "settings"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(InputError, match=message):
        compare(squares(), **given)


def test_a_users_text_stays_text_in_a_notebook():
    sheet = Sheet("s", "<i>", ["<b>", "n"], [["<script>", 1.5], [None, 2]])
    for shown in (sheet._repr_html_(), Result(Status.OPTIMAL, warnings=("<script>",))._repr_html_()):
        assert "&lt;script&gt;" in shown
        assert "<script>" not in shown
    assert list(sheet.to_pandas()["n"]) == [1.5, 2]
    assert Result(Status.OPTIMAL, 4.0, 3.0).to_pandas().loc[0, "gap"] == 0.25
