import weber
from weber.analysis import Estimate
from weber.reports import describe_analysis, describe_evaluation, describe_result


def test_columns_line_up_in_any_script(placed, line):
    assert describe_result(*placed(line, [0, 1, 0])).splitlines() == [
        "line",
        "Optimal placement, cost 1,039.50 (placement 1,023.50, edges 16)",
        "Method dp, 250 ms",
        "",
        "object  site  placement  edge share",
        "fill    Lyon   1,000.00           5",
        "東京    Łódź      20.50           8",
        "7       Lyon       3.00           3",
    ]


def test_an_unproved_placement_says_why_and_how_far(placed, line):
    stopped = {"status": "feasible", "stop_reason": "time_limit", "lower_bound": 9, "gap": 0.25}
    text = describe_result(*placed(line, [0, 0, 0], **stopped))
    assert "Not proved, as the time limit was reached; lower bound 9, gap 25%" in text


def test_an_infeasible_result_names_the_conflict(infeasible):
    assert "In conflict: pack" in describe_result(*infeasible)


def test_ids_cannot_drive_the_terminal(placed):
    instance = {"name": "\x1b]0;x\x07", "objects": ["[red]a\r\x9b"], "sites": ["\u202eb"]}
    text = describe_result(*placed(instance, [0]))
    assert text.replace("\n", "").isprintable()
    assert r"[red]a\r\x9b  \u202eb" in text


def test_long_tables_are_cut(placed):
    text = describe_result(*placed({"objects": 1100, "sites": 1}, [0] * 1100))
    assert text.endswith("… and 1,000 more; --csv or --json gives them all")


def test_an_evaluation_lists_its_violations():
    problem = weber.load({"objects": ["a"], "sites": 2, "placement_costs": [[None, 3]]})
    assert [describe_evaluation(weber.evaluate(problem, {"a": site})) for site in (0, 1)] == [
        "Not feasible: 1 violation\n  'a' may not stand at 0",
        "Feasible, cost 3 (placement 3, edges 0)",
    ]


def test_an_analysis_gives_the_chain_and_the_estimate_in_plain_units():
    analysis = weber.analyze(weber.load(weber.generate(2, 5, 2)))
    estimate = Estimate(operations=2e15, memory_bytes=3 * 2**39, seconds=129_600, fits=False)
    lines = describe_analysis(analysis.model_copy(update={"estimate": estimate})).splitlines()
    assert {
        "chain 2-sequentially connected",
        "largest clique 3 (3 of that size)",
        "plain DP does not fit in memory",
        "memory 1.5 TiB",
        "time about 1.5 days",
    } <= {" ".join(line.split()) for line in lines}
