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
