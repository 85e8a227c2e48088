"""The front door: options, limits, stopping, wide graphs and conflicts."""

import json
import signal
import subprocess
import sys
import time

import psutil
import pytest

import weber
from harness.instances import chain_edges, on_graph, with_distances
from harness.reference import all_totals, optimum
from tests.solver.checks import assert_is_true, assert_proves

HARD = on_graph(chain_edges(39, 40), 24, seed=0)


def long_dp(objects=3000):
    sites = [{"id": k, "x": k % 10, "y": k // 10} for k in range(100)]
    return weber.load({"objects": objects, "sites": sites, "chain_weights": [1, -0.7, 0.5]})


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.mark.parametrize(
    "options",
    [
        {"method": "guess"},
        {"time_limit": 0},
        {"time_limit": float("nan")},
        {"memory_limit": -1},
        {"threads": 0},
        {"alternatives": 101},
        {"sensitivity": True, "method": "search"},
        {"method": "dp"},
        {"alternatives": 2, "method": "dp"},
        {"sensitivity": True, "method": "dp"},
    ],
)
def test_refuses_what_cannot_be_done_and_names_the_option(options):
    with pytest.raises(weber.CannotSolve) as refusal:
        weber.solve(weber.load(HARD), **options)
    assert refusal.value.option == next(iter(options))


@pytest.mark.parametrize("method", ["search", "milp"])
def test_a_time_limit_leaves_a_placement_and_a_true_bound(method):
    instance = on_graph(chain_edges(3, 60), 24, seed=0)
    problem = weber.load(instance)
    result = weber.solve(problem, method=method, time_limit=2)
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert_is_true(result, instance, optimum(instance))


def test_a_cancelled_dp_keeps_a_placement_and_what_its_tables_have_proved():
    problem, shares = long_dp(), []
    floor = weber.solve(problem, method="dp", time_limit=1e-9).lower_bound
    result = weber.solve(
        problem, method="dp", progress=shares.append, stop=lambda: shares and shares[-1] > 0.03
    )
    assert (result.status, result.stop_reason) == ("feasible", "cancelled")
    assert floor < result.lower_bound < result.objective
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_an_error_in_a_callback_ends_the_solve_and_its_child():
    def interrupt_once_searching():
        if set(psutil.Process().children()) - before:
            raise KeyboardInterrupt

    before = set(psutil.Process().children())
    with pytest.raises(KeyboardInterrupt):
        weber.solve(weber.load(HARD), stop=interrupt_once_searching)
    assert set(psutil.Process().children()) <= before


@pytest.mark.parametrize("method", ["search", "milp"])
def test_the_child_dies_with_its_parent(method, tmp_path):
    (tmp_path / "hard.json").write_text(json.dumps(weber.generate(4, 30, 30, seed=0)))
    script = f"import sys, weber; weber.solve(weber.load(sys.argv[1]), method={method!r})"
    with subprocess.Popen([sys.executable, "-c", script, tmp_path / "hard.json"]) as parent:
        try:
            [child] = wait_until(psutil.Process(parent.pid).children, seconds=200)
            wait_until(lambda: child.cpu_times().user > 0.5)
        finally:
            parent.kill()
    assert wait_until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE, 10)


@pytest.mark.parametrize("method", ["search", "milp"])
def test_a_child_out_of_memory_leaves_the_first_placement(method):
    result = weber.solve(weber.load(HARD), method=method, memory_limit=2**21, time_limit=60)
    assert (result.status, result.stop_reason) == ("feasible", "memory_limit")


@pytest.mark.parametrize(("crashes", "status"), [(1, "optimal"), (3, "feasible")])
def test_a_child_that_crashes_loses_no_placement(crashes, status):
    instance = on_graph(chain_edges(2, 20), 8, seed=0)
    seen = set(psutil.Process().children())
    spared = len(seen)

    def crash_new_children():
        for child in set(psutil.Process().children()) - seen:
            if len(seen) - spared < crashes and "toulbar2_model" in child.cmdline():
                child.send_signal(signal.SIGSEGV)
                seen.add(child)

    result = weber.solve(weber.load(instance), method="search", stop=crash_new_children)
    assert result.status == status
    assert_is_true(result, instance, optimum(instance))
    assert any("status -11" in warning.message for warning in result.warnings) == (crashes == 3)


def test_a_size_beyond_counting_is_refused_with_a_true_figure():
    instance = {"objects": 30, "sites": 12, "distances": [[1] * 12] * 12, "chain_weights": [1] * 25}
    with pytest.raises(weber.CannotSolve, match="needs more than 9,223,372,036,854,775,806 bytes"):
        weber.solve(weber.load(instance), method="dp")


def test_auto_searches_the_wide_component_and_tabulates_the_narrow_one():
    clique = on_graph(chain_edges(22, 23), 3, seed=0)
    chain = on_graph(chain_edges(11, 150), 3, seed=1)
    moved = [edge | {"from": edge["from"] + 23, "to": edge["to"] + 23} for edge in chain["edges"]]
    both = clique | {
        "objects": 173,
        "placement_costs": clique["placement_costs"] + chain["placement_costs"],
        "edges": clique["edges"] + moved,
    }
    alone = weber.solve(weber.load(clique), method="search").objective
    result = weber.solve(weber.load(both), time_limit=60)
    assert result.method == "search"
    assert_proves(result, both, alone + optimum(chain))


@pytest.mark.parametrize("method", ["auto", "dp", "search", "milp"])
def test_a_wcsp_total_must_stay_below_its_upper_bound(method):
    def solved(upper_bound):
        text = f"sum 2 2 3 {upper_bound}\n2 2\n1 0 5 0\n1 1 3 0\n0 2 0\n"
        return weber.solve(weber.load(text.encode()), method=method)

    assert (solved(11).status, solved(11).objective) == ("optimal", 10)
    assert (solved(10).status, solved(10).conflict.objects) == ("infeasible", [0, 1])


def test_alternatives_and_sensitivity_respect_a_wcsp_upper_bound():
    problem = weber.load(b"pair 2 2 2 10\n2 2\n1 0 4 1\n1 6\n1 1 4 1\n1 5\n")
    result = weber.solve(problem, alternatives=4, sensitivity=True)
    assert [each.objective for each in result.alternatives] == [8, 9]
    assert [(move.site, move.extra_cost) for move in result.sensitivity] == [(None, None), (1, 1)]


@pytest.mark.parametrize("method", ["auto", "dp", "search", "milp"])
def test_a_conflict_names_the_objects_at_fault_and_no_others(method):
    apart = [[None, 1], [1, None]]
    edges = [{"from": a, "to": b, "costs": apart} for a, b in ("ab", "bc", "ca")]
    edges.append({"from": "c", "to": "bystander", "costs": [[0, 1], [1, 0]]})
    instance = {"objects": ["bystander", "a", "b", "c"], "sites": 2, "edges": edges}
    assert weber.solve(weber.load(instance), method=method).conflict.objects == ["a", "b", "c"]

    pins = [{"object": name, "sites": [0]} for name in "ab"]
    pinned = instance | {"edges": [edges[0], edges[3]], "allowed_sites": pins}
    assert weber.solve(weber.load(pinned), method=method).conflict.objects == ["a", "b"]


def test_extras_are_not_lost_to_shrinking():
    instance = with_distances(chain_edges(3, 5), 18, seed=0)
    result = weber.solve(weber.load(instance), alternatives=30)
    best = sorted(all_totals(instance).ravel())[:30]
    assert [each.objective for each in result.alternatives] == pytest.approx(best)


def test_loading_and_reporting_do_not_import_numba():
    script = "import sys, weber, weber.reports; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
