import pytest

import weber


@pytest.fixture
def placed():
    """Gives an instance's Problem, and a Result with its objects at these sites' positions."""

    def place(instance, sites, **fields):
        problem = weber.load(instance)
        placement = [
            {"object": name, "site": problem.site_ids[site]}
            for name, site in zip(problem.object_ids, sites, strict=True)
        ]
        evaluation = weber.evaluate(problem, placement)
        found = {
            "fixed_point_cost": evaluation.fixed_point_cost,
            "sites": evaluation.sites,
            "status": "optimal",
            "stop_reason": "proved",
            "objective": evaluation.objective,
            "lower_bound": evaluation.objective,
            "gap": 0,
            "placement": placement,
            "costs": evaluation.costs,
        }
        return problem, weber.Result(**found | fields, method="dp", seconds=0.25)

    return place


@pytest.fixture
def infeasible(placed):
    nothing = dict.fromkeys(["objective", "lower_bound", "gap", "placement", "costs"])
    instance = {"objects": ["fill", "pack"], "sites": 1}
    return placed(instance, [0, 0], status="infeasible", conflict={"objects": ["pack"]}, **nothing)


@pytest.fixture
def line():
    return {
        "name": "line",
        "objects": ["fill", "東京", 7],
        "sites": ["Lyon", "Łódź"],
        "placement_costs": [[1000, 0], [0, 20.5], [3, 0]],
        "distances": [[0, 10], [6, 0]],
        "chain_weights": [1],
    }


@pytest.fixture
def dairy():
    """On the equator, with degrees of 111.195 km. At sites [0, 0, 1] it costs 12,835.61."""
    return {
        "name": "dairy",
        "objects": ["milk", "churn", "pack"],
        "sites": [
            {"id": "Libreville", "lat": 0, "lon": 10},
            {"id": "Kampala", "lat": 0, "lon": 32},
            {"id": "Nome", "lat": 64.5, "lon": -165.4},
        ],
        "placement_costs": [[1000, 4000, None], [2000, 2500, 9000], [3000, 1500, 9000]],
        "edges": [{"from": "milk", "to": "churn"}, {"from": "churn", "to": "pack", "weight": 2}],
        "fixed_points": [
            {"object": "milk", "name": "farm", "lat": 0, "lon": 14, "weight": 5},
            {"object": "pack", "name": "shop", "lat": 0, "lon": 37, "weight": 1},
        ],
        "resources": [
            {"name": "floor", "demands": [6, 4, 3], "capacities": [10, 12, None], "total": 20}
        ],
        "opening_costs": [400, 263.15, 0],
    }
