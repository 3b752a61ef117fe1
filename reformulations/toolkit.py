"""What the built-in methods and passes are made of, for plug-ins that need more than a `Builder`."""

from reformulations.bounds.missing import LARGE, bounded, warn_of_given_big_m
from reformulations.bounds.propagation import Boxes, propagate
from reformulations.bounds.under_terms import LeafLimits, leaf_limits, lp_maxima
from reformulations.deadline import require_time, seconds_left, within
from reformulations.errors import require_number
from reformulations.flat.assembly import Recovery, assemble
from reformulations.flat.problem import Indicators
from reformulations.flat.scaling import scaled_rows
from reformulations.methods.disaggregation import disaggregate
from reformulations.methods.mixed import reformulate_in_groups
from reformulations.methods.summed_rows import add_summed_rows
from reformulations.program.chooser import Chooser, listed
from reformulations.program.copies import Copies
from reformulations.program.rows import Columns, Rows, TermRows
from reformulations.program.tree import Tree
from reformulations.program.views import Views
from reformulations.proof.check import Checked
from reformulations.proof.strategy import Outcome
from reformulations.solvers.lp import Lp

__all__ = [
    "LARGE",
    "Boxes",
    "Checked",
    "Chooser",
    "Columns",
    "Copies",
    "Indicators",
    "LeafLimits",
    "Lp",
    "Outcome",
    "Recovery",
    "Rows",
    "TermRows",
    "Tree",
    "Views",
    "add_summed_rows",
    "assemble",
    "bounded",
    "disaggregate",
    "leaf_limits",
    "listed",
    "lp_maxima",
    "propagate",
    "reformulate_in_groups",
    "require_number",
    "require_time",
    "scaled_rows",
    "seconds_left",
    "warn_of_given_big_m",
    "within",
]
