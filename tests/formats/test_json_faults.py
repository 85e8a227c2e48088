from math import inf, nan

import numpy as np
import pytest

BASE = {"objects": ["fill", "pack", "ship"], "sites": ["Lyon", "Zürich"]}
COSTS = [[0, 1], [1, 0]]
LYON = {"id": "Lyon", "lat": 45.76, "lon": 4.84}
ORIGIN = {"id": 0, "x": 0, "y": 0}


def edge(**fields):
    return {"edges": [{"from": "fill", "to": "pack", "costs": COSTS} | fields]}


def cell(value):
    return {"placement_costs": [[1, None], [3, value], [5, 6]]}


def fixed(**fields):
    return {"fixed_points": [{"object": "fill"} | fields]}


def allowed(*lists):
    return {"allowed_sites": [{"object": name, "sites": sites} for name, sites in lists]}


def resource(**fields):
    return {"resources": [fields]}


RAGGED = {"sites": None, "placement_costs": [[1], [1, 2], [1, 2, 3]]}
LINE = {
    "type": "FeatureCollection",
    "features": [{"type": "Feature", "id": 1, "geometry": {"type": "LineString"}}],
}
CASES = [
    ({"objects": 0}, "/objects", "at least 1"),
    ({"objects": 2.5}, "/objects", "not 2.5"),
    ({"objects": True}, "/objects", "not true"),
    ({"objects": []}, "/objects", "empty"),
    ({"objects": [7, "7"]}, "/objects/1", "repeated from /objects/0"),
    ({"objects": ["a", 2**63]}, "/objects/1", "64-bit"),
    ({"objects": ["\ud800"]}, "/objects/0", r"\ud800"),
    ({"objects": [*range(700), None]}, "/objects/700", "not null"),
    ({"sites": [LYON, LYON]}, "/sites/1/id", "'Lyon' is repeated"),
    ({"sites": [LYON, "Lille"]}, "/sites/1", "expected an object"),
    ({"sites": [LYON, ORIGIN]}, "/sites/1", "lat and lon"),
    ({"sites": [LYON | {"lat": -122.3, "lon": 47.6}]}, "/sites/0/lat", "swapped"),
    ({"sites": [LYON | {"lon": 200}]}, "/sites/0/lon", "outside"),
    ({"sites": [LYON | {"lat": "45,76"}]}, "/sites/0/lat", "decimal comma"),
    ({"sites": [LYON | {"lng": 1}]}, "/sites/0/lng", "lon"),
    ({"placement_cost": []}, "/placement_cost", "did you mean 'placement_costs'"),
    ({"a/b\x1b": 1}, r"/a~1b\x1b", "unknown field"),
    ({"placement_costs": [[1, 2, 3], [4, 5, 6]]}, "/placement_costs", "transposed"),
    ({"placement_costs": [[1, 2], [3], [5, 6]]}, "/placement_costs/1", "2 numbers"),
    ({"placement_costs": [[1, 2], "34", [5, 6]]}, "/placement_costs/1", "a list"),
    ({"placement_costs": np.array(3.0)}, "/placement_costs", "a list"),
    (cell(nan), "/placement_costs/1/1", "not NaN"),
    (cell("nan"), "/placement_costs/1/1", "'nan'"),
    (cell(-inf), "/placement_costs/1/1", "not -Infinity"),
    (cell(True), "/placement_costs/1/1", "not true"),
    (cell(""), "/placement_costs/1/1", "not ''"),
    (cell("1,5"), "/placement_costs/1/1", "decimal comma"),
    (cell([4]), "/placement_costs/1/1", "not a list"),
    (cell(10**400), "/placement_costs/1/1", "this large"),
    (cell(1e308), "/placement_costs/1/1", "overflow"),
    (cell(-1e308), "/placement_costs/1/1", "overflow"),
    (edge(weight=1e308), "/edges/0/weight", "overflow"),
    (cell(9e304), "/placement_costs", "overflow"),
    (edge(weight=1e300, costs=[[1e10, 0], [0, 0]]), "/edges", "overflow"),
    (edge(weight=inf), "/edges/0/weight", "finite"),
    (edge(weight=False), "/edges/0/weight", "not false"),
    (edge(weight=10**400), "/edges/0/weight", "finite"),
    (edge(wieght=1), "/edges/0/wieght", "did you mean 'weight'"),
    (edge(to="Pack "), "/edges/0/to", "did you mean 'pack'"),
    (edge(to=1), "/edges/0/to", "not by its position"),
    (edge(costs=[[0, 1], [nan, 0]]), "/edges/0/costs/1/0", "NaN"),
    (edge(costs=None), "/edges/0", "no distances"),
    ({"edges": [{"from": "fill"}]}, "/edges/0/to", "required"),
    ({"edges": {}}, "/edges", "expected a list"),
    ({"chain_weights": [1]}, "/chain_weights", "no distances"),
    ({"distances": "euclidian"}, "/distances", "did you mean 'euclidean'"),
    ({"distances": "haversine"}, "/distances", "lat and lon"),
    ({"sites": [LYON], "distances": "manhattan"}, "/distances", "x and y"),
    (fixed(), "/fixed_points/0", "either"),
    (fixed(site="Lyon", x=1, y=2), "/fixed_points/0", "either"),
    (fixed(site="Lyon"), "/fixed_points/0", "no distances"),
    (fixed(x=1, y=2) | {"distances": COSTS}, "/fixed_points/0", "is a matrix"),
    (fixed(x=1, y=2) | {"sites": [LYON]}, "/fixed_points/0", "lat and lon"),
    (fixed(x=1e200, y=0, weight=1e200) | {"sites": [ORIGIN]}, "/fixed_points", "overflow"),
    (allowed(("fill", ["Lyon"]), ("pack", ["zurich"])), "/allowed_sites/1/sites/0", "'Zürich'"),
    (allowed(("fill", []), ("fill", [])), "/allowed_sites/1/object", "in one entry"),
    (edge(to="pakc"), "/edges/0/to", "did you mean 'pack'"),
    (edge(max_distance=1), "/edges/0/max_distance", "no distances"),
    (edge(max_distance=-1), "/edges/0/max_distance", "at least 0"),
    (edge(max_distance=nan), "/edges/0/max_distance", "not NaN"),
    (resource(demands=-1), "/resources/0/demands", "at least 0"),
    (resource(demands=[1, None, 1]), "/resources/0/demands/1", "not null"),
    (resource(demands=[1, 1]), "/resources/0/demands", "one for each object"),
    (resource(demands=[[1, 1], [1, inf], [1, 1]]), "/resources/0/demands/1/1", "finite"),
    (resource(demands=9e304), "/resources/0/demands", "overflow"),
    (resource(capacities=[5]), "/resources/0/capacities", "one for each site"),
    (resource(capacities=[5, nan]), "/resources/0/capacities/1", "not NaN"),
    (resource(capacities=True), "/resources/0/capacities", "not true"),
    (resource(capacities={"Lyon": 1}), "/resources/0/capacities", "site 'Zürich'"),
    (resource(capacities={"Lyon": -1, "Zürich": 1}), "/resources/0/capacities/Lyon", "not -1"),
    (resource(capacity=1), "/resources/0/capacity", "did you mean 'capacities'"),
    (resource(total=-1), "/resources/0/total", "at least 0"),
    ({"resources": [{"name": "m"}, {"name": "m"}]}, "/resources/1/name", "repeated"),
    ({"opening_costs": [1, -1]}, "/opening_costs/1", "at least 0"),
    ({"opening_costs": 1, "criterion": "max"}, "/criterion", "opening_costs"),
    ({"criterion": "maxx"}, "/criterion", "did you mean 'max'"),
    ({"max_open_sites": 0}, "/max_open_sites", "at least 1"),
    ({"max_open_sites": 1.5}, "/max_open_sites", "whole"),
    ({"sites": None}, "/sites", "required"),
    (RAGGED | {"distances": COSTS}, "/sites", "`distances`"),
    (RAGGED | fixed(site=0), "/sites", "`fixed_points`"),
    (RAGGED | {"placement_costs": [[1], [], [1]]}, "/placement_costs/1", "at least one choice"),
    (RAGGED | {"placement_costs": [[1], [1]]}, "/placement_costs", "3 objects"),
    (RAGGED | edge(), "/edges/0/costs", "1 row (one for each choice) of 2 numbers"),
    (RAGGED | allowed(("fill", [1])), "/allowed_sites/0/sites/0", "choices are 0 to 0"),
    ({"distances": {"Lyon": {"Zürich": 1}, "Zürich": {}}}, "/distances/Zürich", "site 'Lyon'"),
    ({"distances": {"Lyon": {"Zürich": "x"}, "Zürich": [1, 0]}}, "/distances/Lyon/Zürich", "'x'"),
    ({"distances": {"Lyom": [0, 1], "Zürich": [1, 0]}}, "/distances/Lyom", "mean 'Lyon'"),
    ({"edges": [{"source": "fill", "target": "x"}]}, "/edges/0/target", "unknown object"),
    ({"edges": {"from": "fill", "to": "x"}}, "/edges/to", "unknown object"),
    ({"edges": [["fill", "x", 2]]}, "/edges/0/1", "unknown object"),
    ({"allowed_sites": {"pack": ["Lyon", "x"]}}, "/allowed_sites/pack/1", "unknown site"),
    ({"sites": {"Lyon": {"latitude": 99, "lon": 99}}}, "/sites/Lyon/latitude", "outside"),
    ({"sites": LINE}, "/sites/features/0", "not 'LineString'"),
]


@pytest.mark.parametrize(("change", "pointer", "cause"), CASES)
def test_a_fault_names_its_place_and_cause(refusal, change, pointer, cause):
    (fault,) = refusal(BASE | change).errors
    assert fault.pointer == pointer
    assert cause in fault.message


@pytest.mark.parametrize(
    "change",
    [
        {"placement_costs": [["x" * 999] * 2] * 5000},
        {"edges": [{"from": [[1] * 999]}] * 5000},
        {"edges": [{"from": "y" * 999, "to": 0}] * 5000},
    ],
)
def test_faults_are_few_and_short(refusal, change):
    faults = refusal(BASE | {"objects": 5000} | change).errors
    assert len(faults) == 20
    assert all(len(str(fault)) < 200 for fault in faults)
