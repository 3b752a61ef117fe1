"""A plug-in that is wrong, or that raises an exception."""

from pathlib import Path

import pytest

PLUGINS = """
import sys

import numpy as np

from reformulations import BigM, Method, Pass, Solver
from reformulations.arrays import one_per_row


class Tenth(Method):
    def apply(self, program, milp):
        rows = program.term_rows.inequalities()
        big_m = np.maximum(program.maxima(rows) - rows.upper, 0) / 10
        milp.add_rows(rows.matrix, one_per_row(program.tree.binary[rows.term], big_m), upper=rows.upper + big_m)
"""


@pytest.fixture(autouse=True)
def plugins(cli):
    Path("mine.py").write_text(PLUGINS)


def test_a_tenth_of_the_right_m_is_blamed_and_has_no_gap(cli):
    done = cli("compare network-1 -m bigm -m mine.py:Tenth")
    assert done.code == 1
    assert "mine.py:Tenth has the LP bound 15155.7" in done.err
    assert "has a solution of 15404.61" in done.err
    assert done.err.endswith("so mine.py:Tenth is wrong\n")
    (row,) = [line.split() for line in done.out.splitlines() if "15,155.79" in line]
    assert (row[2], row[5]) == ("-", "refuted")
    right, wrong = cli("compare network-1 -m bigm -m mine.py:Tenth --json").json
    assert (len(right["disagreements"]), len(wrong["disagreements"])) == (0, 1)
    assert cli("solve network-1 -m mine.py:Tenth").code == 1
