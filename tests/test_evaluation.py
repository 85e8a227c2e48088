import gzip
import json

import pytest

import weber
from weber.formats.placement import read_placement

PROBLEM = weber.load(
    {
        "objects": ["fill", 7],
        "sites": ["Lyon", "Lille"],
        "placement_costs": [[900, None], [400, 300]],
        "edges": [{"from": 7, "to": "fill", "weight": 2, "costs": [[0, None], [95, 0]]}],
    }
)
PLACEMENT = [{"object": "7", "site": "Lille"}, {"object": "fill", "site": "Lyon"}]


@pytest.mark.parametrize("placement", [PLACEMENT, {"fill": "Lyon", 7: "Lille"}])
def test_a_feasible_placement_is_costed_in_two_parts(placement):
    assert weber.evaluate(PROBLEM, placement).model_dump() == {
        "feasible": True,
        "objective": 1390,
        "costs": {"placement": 1200, "edges": 190, "opening": 0},
        "violations": [],
        "fixed_point_cost": 0,
        "sites": [{"site": site, "objects": 1, "loads": []} for site in ("Lyon", "Lille")],
    }


def test_violations_name_their_objects_and_sites():
    evaluation = weber.evaluate(PROBLEM, {"fill": "Lille", "7": "Lyon"})
    assert (evaluation.feasible, evaluation.objective, evaluation.costs) == (False, None, None)
    assert [(v.kind, v.objects, v.sites) for v in evaluation.violations] == [
        ("site", ["fill"], ["Lille"]),
        ("edge", [7, "fill"], ["Lyon", "Lille"]),
    ]


def test_a_site_outside_a_domain_and_a_total_at_the_bound_are_violations():
    problem = weber.load(b"x 2 3 2 10 3 1  2 0 1 5 1 0 0 10  1 0 5 0")
    for placement, kind in [({0: 0, 1: 2}, "site"), ({0: 1, 1: 0}, "total")]:
        assert [v.kind for v in weber.evaluate(problem, placement).violations] == [kind]


def test_huge_costs_that_cancel_leave_the_small_ones():
    problem = weber.load({"objects": 3, "sites": 1, "placement_costs": [[1e17], [1], [-1e17]]})
    assert weber.evaluate(problem, {0: 0, 1: 0, 2: 0}).objective == 1


@pytest.mark.parametrize(
    ("placement", "message"),
    [
        (PLACEMENT[:1], "/placement: the object 'fill' has no site"),
        ([*PLACEMENT, {"object": 7, "site": "Lyon"}], "/placement/2/object: .* repeated"),
        ({"fill": "lyon", 7: "Lyon"}, "/placement/0/site: .* did you mean 'Lyon'"),
        ({"pack": "Lyon"}, "/placement/0/object: unknown object 'pack'"),
        ([{"object": "fill"}], "/placement/0/site: this field is required"),
        (None, "/placement: expected a list, not null"),
    ],
)
def test_a_placement_must_give_each_object_one_known_site(placement, message):
    with pytest.raises(weber.InvalidInstance, match=message):
        weber.evaluate(PROBLEM, placement)


def test_a_saved_result_is_a_placement_however_it_was_saved():
    saved = json.dumps({"status": "optimal", "placement": PLACEMENT})
    assert read_placement(gzip.compress(saved.encode("utf-16"))) == PLACEMENT
    with pytest.raises(weber.UnreadableInstance, match="line 1"):
        read_placement(saved[:-1].encode())
