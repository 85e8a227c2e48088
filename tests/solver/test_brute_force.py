"""Every method, and everything that the DP adds, against a list of all placements."""

from math import inf

import numpy as np
import pytest

import weber
from harness.instances import awkward
from harness.reference import all_totals, cost_of
from tests.solver.checks import assert_proves, close_to


@pytest.mark.parametrize(
    ("method", "cases", "tolerance"),
    [("auto", 600, 1e-9), ("dp", 600, 1e-9), ("search", 48, 1e-9), ("milp", 48, 1e-6)],
)
def test_method_finds_the_optimum(method, cases, tolerance):
    statuses = set()
    for seed in range(cases):
        instance = awkward(seed)
        result = weber.solve(weber.load(instance), method=method)
        assert_proves(result, instance, all_totals(instance).min(), tolerance)
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_alternatives_are_the_k_best():
    for seed in range(200):
        instance, count = awkward(seed), (1, 7, 100)[seed % 5 % 3]
        totals = np.sort(all_totals(instance), axis=None)
        result = weber.solve(weber.load(instance), alternatives=count)
        listed = result.alternatives or []
        assert [each.objective for each in listed] == close_to(
            totals[totals < inf][:count].tolist()
        )
        assert len({str(each.placement) for each in listed}) == len(listed)
        for each in listed:
            assert cost_of(instance, each.placement) == close_to(each.objective)
        assert not listed or listed[0].placement == result.placement


def test_sensitivity_is_the_best_placement_with_the_object_elsewhere():
    for seed in range(300):
        instance = awkward(seed)
        totals = all_totals(instance)
        result = weber.solve(weber.load(instance), sensitivity=True, alternatives=seed % 2 * 3)
        if totals.min() == inf:
            assert result.sensitivity is None
            continue
        for placed, move in zip(result.placement, result.sensitivity, strict=True):
            by_site = np.moveaxis(totals, move.object, 0).reshape(instance["sites"], -1).min(axis=1)
            by_site[placed["site"]] = inf
            if by_site.min() == inf:
                assert (move.site, move.extra_cost) == (None, None)
            else:
                assert result.objective + move.extra_cost == close_to(by_site.min())
                assert by_site[move.site] == close_to(by_site.min())
