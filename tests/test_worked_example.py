"""The algorithm page's example: its sums, its tables and its figure."""

import json
import re
from itertools import combinations, product
from pathlib import Path

import weber

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "algorithm.md").read_text(encoding="utf-8")
INSTANCE = json.loads(re.search(r"```json\n(.*?)```", PAGE, re.DOTALL)[1])
ROWS = re.findall(r"^\| ([NS]) ([NS]) \| (.*) \| (\**)(\d+)\** \|$", PAGE, re.MULTILINE)


def cost_of(sites):
    """Of the first objects alone."""
    own = sum(
        costs["NS".index(site)]
        for site, costs in zip(sites, INSTANCE["placement_costs"], strict=False)
    )
    weights = dict(enumerate(INSTANCE["chain_weights"], 1))
    pairs = combinations(range(len(sites)), 2)
    return own + sum(weights.get(j - i, 0) for i, j in pairs if sites[i] != sites[j])


def value_of(written):
    """Of a sum that may end in a minimum of sums."""
    before, _, within = written.removesuffix(")").partition(" + min(")
    sums = [sum(map(int, re.findall(r"\d+", part))) for part in (before, *within.split(","))]
    return sums[0] + min(sums[1:])


def test_each_entry_is_its_sum_and_the_least_cost_so_far():
    assert len(ROWS) == 12
    for number, (first, second, written, _, entry) in enumerate(ROWS):
        earlier = product("NS", repeat=number // 4)
        least = min(cost_of([*sites, first, second]) for sites in earlier)
        assert int(entry) == value_of(written) == least


def test_the_optimum_and_its_trace_are_the_solvers():
    result = weber.solve(weber.load(INSTANCE))
    sites = [entry["site"] for entry in result.placement]
    assert f"The optimum is {' '.join(sites)}, at {result.objective:g}." in PAGE
    marked = [[first, second] for first, second, _, bold, _ in ROWS if bold]
    assert marked == [sites[k : k + 2] for k in range(3)]


def test_the_figure_shows_the_same_entries():
    figure = (DOCS / "chain.svg").read_text(encoding="utf-8")
    shown = re.findall(r'class="entry"([^>]*)>(\d+)<', figure)
    assert [("bold" in style, entry) for style, entry in shown] == [
        (bool(bold), entry) for *_, bold, entry in ROWS
    ]
