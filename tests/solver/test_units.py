"""A proof holds in any unit of cost."""

import numpy as np
import pytest

import weber
from harness.instances import chain_edges, on_graph
from harness.reference import optimum


def in_unit(instance, unit):
    edges = [edge | {"costs": np.array(edge["costs"]) * unit} for edge in instance["edges"]]
    return instance | {
        "placement_costs": np.array(instance["placement_costs"]) * unit,
        "edges": edges,
    }


@pytest.mark.parametrize("unit", [1e-300, 1e-13, 1e200])
@pytest.mark.parametrize(
    ("method", "reach", "objects", "sites"),
    [
        ("auto", 1, 4, 3),
        ("auto", 3, 30, 16),
        ("dp", 3, 30, 16),
        ("search", 2, 8, 4),
        ("milp", 2, 8, 4),
    ],
)
def test_the_optimum_scales_with_the_costs(unit, method, reach, objects, sites):
    instance = on_graph(chain_edges(reach, objects), sites, seed=1)
    result, best = (
        weber.solve(weber.load(in_unit(instance, unit)), method=method),
        optimum(instance),
    )
    assert result.status == "optimal"
    assert result.objective / unit == pytest.approx(best, rel=1e-12)
    assert best * (1 - 1e-6) <= result.lower_bound / unit <= best * (1 + 1e-14)


@pytest.mark.parametrize("method", ["auto", "dp", "search", "milp"])
def test_fractional_costs_that_cancel_to_nothing_are_proved(method):
    edges = [{"from": 0, "to": 1, "costs": [[0, 0.7], [0.7, 1.3]]}]
    instance = {"objects": 2, "sites": 2, "placement_costs": [[0, -0.5], [0, -0.3]], "edges": edges}
    result = weber.solve(weber.load(instance), method=method)
    assert (result.status, result.objective) == ("optimal", 0)
