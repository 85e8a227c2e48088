from itertools import product
from math import log

import pytest

import weber


def costs(text, *domains):
    """The cost of every assignment, the last variable changing fastest; None if forbidden."""
    problem = weber.load(text.encode())
    assignments = product(*map(range, domains))
    return [weber.evaluate(problem, dict(enumerate(sites))).objective for sites in assignments]


def test_wcsp_tables_follow_their_scope_as_written_and_the_later_row_holds():
    text = "x 2 3 2 99  2 3  2 1 0 1 3  2 0 5  0 1 6  2 0 7  1 0 0 1  1 10"
    assert costs(text, 2, 3) == [1, 1, 7, 16, 11, 11]


@pytest.mark.parametrize("constant", ["0 4 0", "0 9 1 4"])
def test_wcsp_constants(constant):
    assert costs(f"x 1 1 2 99 1 {constant} {constant}", 1) == [8]


def test_wcsp_totals_must_be_below_the_upper_bound():
    text = "x 2 2 2 10 2 2  1 0 5 1 1 4  1 1 5 1 1 10"
    assert costs(text, 2, 2) == [None, None, 9, None]
    assert costs("x 1 1 1 10 1 0 10 0", 1) == [None]


def test_wcsp_costs_are_compared_with_the_bound_as_integers():
    bound = 2**60
    text = f"x 1 3 1 {bound} 3  1 0 {10**30} 2  0 {bound - 1}  1 {bound}"
    assert costs(text, 3) == [bound, None, None]


def test_wcsp_shared_tables_bring_their_default_and_are_stored_once():
    text = "x 3 2 2 99 2 2 2  -2 0 1 3 1 0 1 8  2 2 1 0 -1"
    assert costs(text, 2, 2, 2) == [6, 6, 16, 11, 6, 6, 11, 6]
    assert weber.load(text.encode()).table_costs.size == 4


def test_uai_entries_are_weights_whose_last_variable_changes_fastest():
    text = "BAYES 2 2 3  3  2 1 0  0  1 0   6 1 2 3 4 0 6e0  1 0.5  2 1 10"
    weights = [1, 3, 0, 20, 40, 60]
    expected = [pytest.approx(-log(0.5 * weight)) if weight else None for weight in weights]
    assert costs(text, 2, 3) == expected


@pytest.mark.parametrize(
    ("entry", "power"),
    [
        ("1e-400", -400),
        ("1E-323", -323),  # a float, but with a single digit of precision
        ("0.001e-99999", -100_002),
        ("0." + "0" * 349 + "1", -350),
        ("10e+400", 401),
        ("1" + "0" * 400, 400),
    ],
    ids=lambda value: str(value)[:12],
)
def test_uai_entries_beyond_the_range_of_floats_keep_their_value(entry, power):
    found = costs(f"MARKOV 1 4 1 1 0 4 0.0 {entry} 0e-999 1", 4)
    assert found == [None, pytest.approx(-power * log(10), rel=1e-14), None, 0]


def test_wcsp_integers_may_have_zero_decimals():
    assert costs("x 1 2 1 99.0 2  1 0 10.000000 1  1 20.", 2) == [10, 20]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("BAYES 2 2 2 2 1 0 2 0 1  2 .5 .5  4 .1 .8 .9 .2", "function 2"),
        ("BAYES 2 2 3 2 1 0 2 0 1  2 .5 .5  6 .33 .33 .33 0 0 0", None),
        ("MARKOV 1 2 1 1 0  2 3 4", None),
        (f"x 1 1 1 {10**30} 1  1 0 {10**20} 0", "upper bound counts as"),
        (f"x 1 1 1 {10**30} 1  1 0 {10**30} 0", None),
    ],
)
def test_a_likely_slip_earns_a_warning(text, warning):
    found = [warning in each.message for each in weber.load(text.encode()).warnings]
    assert found == ([True] if warning else [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MARKOV 1 2 1 1 0 2 1 -1e-400", "is negative"),
        ("MARKOV 1 2 1 1 0 2 -inf 0", ".LG file"),
        ("MARKOV 1 2 1 1 0 2 1 1e-99999999999999999", "exponent"),
        ("2 3\n1 1 -5\n", "was read as .wcsp"),
        ("{problem: {name: p, mustbe: <9}}", ".cfn"),
        ("x 3 2 1 9\n2 2 2\n3 0 1 2 0 0", "line 3: function 1 has 3 variables"),
        ("x 2 2 1 9\n2 2\n2 0 1 -1 >= 0 0", "line 3: keyword functions"),
        ("x 1 2 0 9\n-5", "line 2: variable 0 is an interval variable"),
        ("x 1 2 0 9\n0", "empty domain"),
        ("x 0 0 0 9", "at least 1"),
        ("x 2 2 1 9 2 2 2 1 1 0 0", "twice"),
        ("x 2 2 1 9 2 2 2 0 2 0 0", "variable 2 is out of the range 0 to 1"),
        ("x 2 3 1 9 3 2 2 0 1 0 2\n2 1 5\n1 2 5\n", "line 3: the value 2 is out of the range"),
        ("x 1 2 1 9 2 1 0 0 1\n0 -3", "line 2: the cost -3 is negative"),
        ("x 1 2 1 9 2 1 0 0 -1", "shared table 1 has not been defined"),
        ("x 2 3 2 9 2 3 -1 0 0 0 1 1 0 -1", "other domain sizes"),
        ("MARKOV 3 2 2 2 1 3 0 1 2", "function 1 has 3 variables"),
        ("MARKOV 1 2 1 1 0\n2 0.5\n-0.7", "line 3: the entry -0.7 is negative; if this is an .LG"),
        ("MARKOV 1 2 1 1 0 2 1 nan", "finite"),
        ("MARKOV 1 2 1 1 0 3 1 1 1", "declares 3 entries, but its scope has 2"),
        ("MARKOV 1 2.5", "a domain size"),
    ],
)
def test_what_is_outside_the_problem_is_refused_by_name(refusal, text, message):
    assert message in str(refusal(text.encode()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x 1 2 2 9\n2\n1 0 0 0\n", "line 3: the file ends where a function's arity"),
        ("x 1 2 0 9\n2\n1 0 0 0\n", "line 3: the file goes on after the 0 functions"),
        (f"x 1 2 1 9 2 1 0 0 {10**18}", "the file ends where a tuple"),
        ("x 1 2 1 9\n2\n1 0 0.5 0", "line 3: expected a 64-bit integer, not '0.5'"),
        (f"x 1 2 1 9 2 1 0 0 1 0 {-(10**30)}", "not '-1000"),
        ("x 1 2 1 9 2 1 0 - 0", "not '-'"),
        ("x 1 2 1 9 2 1 0 1+0", "not '1+0'"),
        ("MARKOV 1 2 1 1 0 2\n0,5 0,5", "line 2: expected a number, not '0,5': a decimal comma"),
        ("MARKOV 1 2 1 1 0 2 0.5.5", "not '0.5.5'"),
    ],
)
def test_broken_syntax_names_its_line(refusal, text, message):
    assert message in str(refusal(text.encode(), weber.UnreadableInstance))
