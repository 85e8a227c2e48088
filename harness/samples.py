"""Instances for the service's tests, by how long they take."""

import json

import weber
from harness.processes import ROOT

EXAMPLES = {path.stem: json.loads(path.read_bytes()) for path in ROOT.glob("examples/*.json")}

# Its four placements cost 5, 19, 6 and 7.
TINY = {
    "name": "tiny",
    "objects": ["a", "b"],
    "sites": ["x", "y"],
    "placement_costs": [[4, 2], [1, 5]],
    "edges": [{"from": "a", "to": "b", "costs": [[0, 10], [3, 0]]}],
}
TINY_OPTIMUM = 5

# No method proves it within minutes.
ENDLESS = weber.generate(8, 40, 24)


def planted(objects, sites, n):
    """A chain whose one optimum is known without solving: all at site 7, for half a unit each."""
    return {
        "objects": objects,
        "sites": [{"id": k, "x": k % 8, "y": k // 8} for k in range(sites)],
        "placement_costs": [[0.5] * sites] * objects,
        "chain_weights": [1] * n,
        "fixed_points": [{"object": objects // 2, "site": 7}],
    }


# With the method dp it takes a few seconds, and some hundred megabytes.
SLOW = planted(100, 48, 4)


def assert_solves_slow(result):
    assert (result["status"], result["objective"]) == ("optimal", 50)
    assert {choice["site"] for choice in result["placement"]} == {7}
