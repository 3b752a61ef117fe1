"""The enumeration is checked against the answers worked out by hand, with no help from the engine."""

from random import Random

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pyomo.repn import generate_standard_repn

from reformulations.testing.cases import CASES, rewritten
from reformulations.testing.description import (
    Boolean,
    Choice,
    Description,
    Monomial,
    Operation,
    Row,
    Rule,
    Term,
    Variable,
    linear,
)
from reformulations.testing.generator import random_description
from reformulations.testing.oracle import optimum
from reformulations.testing.source import to_pyomo

# These use Pyomo features that a description has no words for.
INDESCRIBABLE = {
    "all_different_integers",
    "boolean_with_an_associated_binary",
    "constants_in_logic",
    "count_if_in_a_row_and_the_objective",
    "domain_with_gaps",
    "fixed_booleans_and_fixed_associated_binaries",
    "inequality_as_a_consequence",
    "integer_inequality_as_a_premise",
    "references_count_once",
    "special_ordered_set",
    "three_binaries_multiplied",
}
OPERATORS = {
    "NotExpression": "lnot",
    "AndExpression": "land",
    "OrExpression": "lor",
    "XorExpression": "xor",
    "ImplicationExpression": "implies",
    "EquivalenceExpression": "equivalent",
    "ExactlyExpression": "exactly",
    "AtMostExpression": "atmost",
    "AtLeastExpression": "atleast",
}


def name(component):
    is_indicator = component.local_name in ("indicator_var", "binary_indicator_var")
    return component.parent_block().name if is_indicator else component.name


def host(component):
    block = component.parent_block()
    if block is None:
        return None
    return block.name if block.ctype is Disjunct else host(block)


def describe_sum(expression):
    parts = generate_standard_repn(expression)
    assert parts.nonlinear_expr is None
    body = linear(*zip(parts.linear_coefs, map(name, parts.linear_vars), strict=True))
    for coefficient, pair in zip(parts.quadratic_coefs, parts.quadratic_vars, strict=True):
        binary_first = sorted(pair, key=lambda variable: not variable.is_binary())
        body += (Monomial(coefficient, tuple(map(name, binary_first))),)
    return body, parts.constant


def describe_row(row):
    body, constant = describe_sum(row.body)
    lower, upper = (None if limit is None else limit - constant for limit in (row.lb, row.ub))
    return Row(lower, body, upper, host(row))


def describe_formula(formula):
    if not formula.is_expression_type():
        return name(formula)
    operator = OPERATORS[type(formula).__name__]
    if operator not in ("exactly", "atmost", "atleast"):
        return Operation(operator, tuple(map(describe_formula, formula.args)))
    count, *arguments = formula.args
    count = pyo.value(count) if pyo.is_fixed(count) else name(count)
    return Operation(operator, tuple(map(describe_formula, arguments)), count)


def describe(model):
    def every(kind, active=None):
        return list(model.component_data_objects(kind, active=active, descend_into=(pyo.Block, Disjunct)))

    def declared(kind):
        return [variable for variable in every(kind) if name(variable) == variable.name]

    def fixed(variable):
        return variable.value if variable.fixed else None

    goal = next(iter(every(pyo.Objective, True)), None)
    objective, constant = describe_sum(0 if goal is None else goal.expr)
    return Description(
        variables=tuple(Variable(v.name, v.lb, v.ub, v.is_integer(), fixed(v)) for v in declared(pyo.Var)),
        booleans=tuple(Boolean(b.name, fixed(b)) for b in declared(pyo.BooleanVar)),
        terms=tuple(Term(d.name, host(d), fixed(d.indicator_var), d.active) for d in every(Disjunct)),
        choices=tuple(
            Choice(tuple(map(name, d.disjuncts)), host(d), d.xor) for d in every(Disjunction, True)
        ),
        rows=tuple(map(describe_row, every(pyo.Constraint, True))),
        rules=tuple(Rule(describe_formula(r.expr), host(r)) for r in every(pyo.LogicalConstraint, True)),
        objective=objective,
        constant=constant,
        maximize=goal is not None and goal.sense == pyo.maximize,
    )


@pytest.mark.parametrize(
    "case",
    [
        case
        for case in CASES
        if case.answer != "refuse" and case.name not in {*INDESCRIBABLE, *vars(rewritten)}
    ],
    ids=lambda case: case.name,
)
def test_enumeration_finds_the_hand_answer(case):
    expected = {"infeasible": None, "unbounded": float("inf")}.get(case.answer, case.answer)
    assert optimum(describe(case.build())) == pytest.approx(expected)


def test_the_printed_source_is_the_model_that_was_enumerated():
    draw = Random(1).randint
    for _ in range(20):
        model = random_description(draw)
        assert optimum(describe(to_pyomo(model))) == pytest.approx(optimum(model))
