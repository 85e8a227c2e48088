"""Every method, and everything that the DP adds, against a list of all placements."""

import pytest

import weber
from harness.instances import awkward
from harness.reference import all_totals
from tests.solver.checks import assert_has_best_moves, assert_lists_the_best, assert_proves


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
        result = weber.solve(weber.load(instance), alternatives=count)
        assert_lists_the_best(result, instance, all_totals(instance), count)


def test_sensitivity_is_the_best_placement_with_the_object_elsewhere():
    for seed in range(300):
        instance = awkward(seed)
        result = weber.solve(weber.load(instance), sensitivity=True, alternatives=seed % 2 * 3)
        assert_has_best_moves(result, all_totals(instance))
