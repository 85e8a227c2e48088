from math import inf

import pytest

import weber
from weber.changes import apply_changes, read_changes, with_change

BASE = {
    "objects": ["a", "b"],
    "sites": ["N", "S", "W"],
    "placement_costs": [[1, 2, None], [4, 5, 6]],
}
LIMITED = BASE | {"resources": [{"name": "m", "capacities": 1}, {"capacities": 7}]}


def result(objective, *sites):
    placement = [{"object": name, "site": site} for name, site in zip("ab", sites, strict=False)]
    return weber.Result(
        status="optimal" if sites else "infeasible",
        stop_reason="proved",
        objective=objective,
        lower_bound=objective,
        gap=0,
        placement=placement or None,
        costs=None,
        method="dp",
        seconds=0,
    )


def test_restrictions_only_narrow_and_leave_the_original_alone():
    problem = weber.load(BASE)
    body = b'{"closed_sites": ["N"], "allowed_sites": [{"object": "a", "sites": ["N", "W"]}]}'
    changed = apply_changes(problem, read_changes(body))
    assert changed.placement_costs.tolist() == [inf, inf, inf, inf, 5, 6]
    assert problem.placement_costs.tolist() == [1, 2, inf, 4, 5, 6]


def test_a_choice_is_closed_for_the_objects_that_have_it():
    problem = weber.load({"objects": 3, "placement_costs": [[1], [2, 3], [4, 5, 6]]})
    changed = apply_changes(problem, {"closed_sites": [1]})
    assert changed.placement_costs.tolist() == [1, 2, inf, 4, inf, 6]


def test_limits_are_replaced_in_either_direction():
    capacities = [
        {"resource": "m", "site": "S", "capacity": None},
        {"resource": 1, "site": "N", "capacity": 0},
    ]
    problem = weber.load(LIMITED | {"max_open_sites": 1})
    changed = apply_changes(problem, {"capacities": capacities, "max_open_sites": 2})
    assert [r.capacities.tolist() for r in changed.resources] == [[1, inf, 1], [0, 7, 7]]
    assert (changed.max_open_sites, apply_changes(problem, {}).max_open_sites) == (2, 1)


def test_without_resources_a_capacity_counts_objects():
    changed = apply_changes(weber.load(BASE), {"capacities": [{"site": "N", "capacity": 1}]})
    assert not weber.evaluate(changed, {"a": "N", "b": "N"}).feasible
    assert weber.evaluate(changed, {"a": "S", "b": "S"}).feasible


CAPACITY = {"resource": "m", "site": "N", "capacity": 1}


@pytest.mark.parametrize(
    ("changes", "pointer", "cause"),
    [
        ({"closed_site": ["N"]}, "/closed_site", "did you mean 'closed_sites'"),
        ({"closed_sites": ["N", "E"]}, "/closed_sites/1", "unknown site"),
        ({"allowed_sites": [{"object": "z", "sites": []}]}, "/allowed_sites/0/object", "unknown"),
        ({"allowed_sites": {"a": ["E"]}}, "/allowed_sites/a/0", "unknown site"),
        ({"max_open_sites": 0}, "/max_open_sites", "at least 1"),
        ({"capacities": [{"site": "N", "capacity": 1}]}, "/capacities/0/resource", "required"),
        ({"capacities": [{"site": "N"}]}, "/capacities/0/capacity", "required"),
        ({"capacities": [CAPACITY | {"resource": "x"}]}, "/capacities/0/resource", "unknown"),
        ({"capacities": [CAPACITY | {"capacity": -1}]}, "/capacities/0/capacity", "at least 0"),
        ({"capacities": [CAPACITY] * 2}, "/capacities/1/site", "repeated"),
    ],
)
def test_a_fault_names_its_place_and_cause(changes, pointer, cause):
    with pytest.raises(weber.InvalidInstance) as caught:
        apply_changes(weber.load(LIMITED), changes)
    (fault,) = caught.value.errors
    assert (fault.pointer, cause in fault.message) == (pointer, True)


def test_a_change_tells_what_moved_and_what_it_costs():
    changed = with_change(result(7, "N", "W"), result(5, "N", "N"), "job")
    assert weber.Result.model_validate_json(changed.model_dump_json()).change.model_dump() == {
        "job_id": "job",
        "extra_cost": 2,
        "moved": [{"object": "b", "from": "N", "to": "W"}],
    }


def test_nothing_is_compared_with_a_result_that_has_no_placement():
    for pair in ((result(None), result(5, "N", "N")), (result(5, "N", "N"), result(None))):
        change = with_change(*pair).change
        assert (change.extra_cost, change.moved) == (None, [])
