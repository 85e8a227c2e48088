"""Whatever the input, `load` gives a sound Problem or a short InvalidInstance."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import weber
from weber.common.text import printable
from weber.formats.stored import dump_problem, restore_problem

pytestmark = pytest.mark.filterwarnings("error")

EXAMPLES = [p.read_bytes() for p in sorted((Path(__file__).parents[2] / "examples").glob("*.json"))]
NETWORKS = [
    b"x 3 3 5 99 2 3 3 -2 0 1 3 1 0 1 8 2 0 2 0 -1 -1 1 4 1 2 99 1 2 0 -2 0 5 0",
    b"MARKOV 2 2 3 3 2 1 0 0 1 0 6 1 2 3 4 0 6e0 1 0.5 2 1 10",
]
SMALL = weber.Limits(cost_entries=100_000)
seeded = settings(max_examples=300, derandomize=True, deadline=None, database=None)

extremes = st.sampled_from([2**63, -(2**63), 2**63 - 1, 10**400, 1e308, -1e308, "\ud800", "1,5"])
scalars = st.none() | st.booleans() | st.integers(-3, 9) | st.floats() | st.text(max_size=3)
values = st.recursive(
    scalars | extremes,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=5,
)


def check_load(source):
    try:
        problem = weber.load(source, limits=SMALL)
    except weber.InvalidInstance as error:
        faults = error.errors
    else:
        problem = restore_problem(dump_problem(problem))
        assert (problem.placement_costs > -np.inf).all()
        assert (problem.table_costs > -np.inf).all()
        first_sites = dict.fromkeys(problem.object_ids, problem.site_ids[0])
        assert np.isfinite(weber.evaluate(problem, first_sites).objective or 0)
        return
    assert 1 <= len(faults) <= 20
    assert all(len(text) < 500 and printable(text) == text for text in map(str, faults))


def damaged(data, original):
    start = data.draw(st.integers(0, len(original)))
    end = start + data.draw(st.integers(0, 4))
    return original[:start] + data.draw(st.binary(max_size=4)) + original[end:]


@seeded
@given(st.binary(max_size=30))
def test_any_bytes(data):
    check_load(data)


@seeded
@given(st.data(), st.sampled_from(EXAMPLES + NETWORKS))
def test_damaged_text(data, original):
    check_load(damaged(data, original))


@seeded
@given(data=st.data())
def test_damaged_archives(npz, data):
    original = npz(placement_costs=np.ones((2, 2)), edges=[[0, 1]], distances=np.eye(2))
    check_load(damaged(data, original))


@seeded
@given(st.data(), st.sampled_from(EXAMPLES), values)
def test_any_value_anywhere_in_a_document(data, original, value):
    document = node = json.loads(original)
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not isinstance(node[key], dict | list) or data.draw(st.integers(0, 3)) == 3:
            break
        node = node[key]
    node[key] = value
    check_load(document)
    check_load(json.dumps(document).encode())


@seeded
@given(st.data(), st.sampled_from(NETWORKS), st.lists(scalars | extremes, max_size=2))
def test_any_word_anywhere_in_a_network(data, original, replacement):
    words = original.split()
    at = data.draw(st.integers(0, len(words)))
    words[at : at + 1] = [str(word).encode(errors="surrogatepass") for word in replacement]
    check_load(b" ".join(words))
