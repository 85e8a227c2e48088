from math import inf

import numpy as np
import pytest

from harness.reference import cost_of


def close_to(value, tolerance=1e-9):
    return pytest.approx(value, rel=tolerance, abs=tolerance)


def assert_proves(result, instance, optimum, tolerance=1e-9):
    assert result.stop_reason == "proved"
    if optimum == inf:
        assert (result.status, result.placement, result.objective) == ("infeasible", None, None)
        assert result.conflict.objects
        return
    assert result.status == "optimal"
    assert result.objective == close_to(optimum, tolerance)
    assert result.gap <= tolerance
    assert_is_true(result, instance, optimum)


def assert_is_true(result, instance, optimum):
    """The placement costs what the result says, and the bound holds."""
    assert cost_of(instance, result.placement) == close_to(result.objective, 1e-12)
    assert result.costs.placement + result.costs.edges == result.objective
    assert result.lower_bound <= min(result.objective, optimum + 1e-13 * max(abs(optimum), 1))


def sites_of(placement):
    return tuple(entry["site"] for entry in placement)


def near(value, feasible):
    size = max((abs(total) for _, total in feasible.values()), default=0)
    return pytest.approx(value, abs=1e-9 * size, rel=0)


def assert_is_optimal(result, feasible):
    assert result.stop_reason == "proved"
    if not feasible:
        assert result.status == "infeasible"
        assert result.conflict.objects
        return
    objective, total = feasible[sites_of(result.placement)]
    best = min(each for each, _ in feasible.values())
    assert result.status == "optimal"
    assert result.objective == near(best, feasible)
    assert result.lower_bound <= best or result.lower_bound == pytest.approx(best, rel=1e-14, abs=0)
    assert total == near(
        min(sum_ for each, sum_ in feasible.values() if each == objective), feasible
    )


def assert_lists_the_best(result, instance, totals, count):
    """`totals` has the cost of every placement."""
    listed, best = result.alternatives or [], np.sort(totals[totals < inf])[:count]
    assert [each.objective for each in listed] == close_to(best.tolist())
    assert len({str(each.placement) for each in listed}) == len(listed)
    for each in listed:
        assert cost_of(instance, each.placement) == close_to(each.objective)
    assert not listed or listed[0].placement == result.placement


def assert_has_best_moves(result, totals):
    if totals.min() == inf:
        assert result.sensitivity is None
        return
    for placed, move in zip(result.placement, result.sensitivity, strict=True):
        by_site = np.moveaxis(totals, move.object, 0).reshape(len(totals), -1).min(axis=1)
        by_site[placed["site"]] = inf
        if by_site.min() == inf:
            assert (move.site, move.extra_cost) == (None, None)
        else:
            assert result.objective + move.extra_cost == close_to(by_site.min())
            assert by_site[move.site] == close_to(by_site.min())
