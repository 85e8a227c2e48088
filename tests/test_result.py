import subprocess
import sys

import pandas as pd
import polars as pl
import pytest

import weber

# As the release stored it.
RELEASED = """{"status": "optimal", "stop_reason": "proved", "objective": 3, "lower_bound": 3,
"gap": 0, "placement": [{"object": "<b>", "site": "N"}], "costs": {"placement": 3, "edges": 0},
"method": "dp", "seconds": 0.1, "conflict": null, "alternatives": null,
"sensitivity": [{"object": "<b>", "site": "S", "extra_cost": 2.5}]}"""
RESULT = weber.Result.model_validate_json(RELEASED)


def test_a_released_result_opens_and_claims_nothing_that_it_did_not_say():
    assert (RESULT.costs.opening, RESULT.warnings) == (0, [])
    assert (RESULT.fixed_point_cost, RESULT.sites, RESULT.change) == (None, None, None)


@pytest.mark.parametrize("library", [pd, pl], ids=["pandas", "polars"])
def test_a_list_of_rows_makes_a_frame(library):
    frame = library.DataFrame(RESULT.sensitivity)
    assert list(frame.columns) == ["object", "site", "extra_cost"]
    assert list(frame["extra_cost"]) == [2.5]


def test_a_row_is_still_a_model():
    (row,) = RESULT.sensitivity
    assert row.site == "S"
    assert list(row) == [("object", "<b>"), ("site", "S"), ("extra_cost", 2.5)]
    assert dict(row) == row.model_dump()


def test_a_notebook_gets_short_tables_in_which_ids_stay_text():
    placement = [{"object": f"<b>{k}", "site": "N"} for k in range(5000)]
    page = RESULT.model_copy(update={"placement": placement})._repr_html_()
    assert "optimal" in page
    assert "<td>&lt;b&gt;0</td><td>N</td>" in page
    assert "and 4,980 more" in page
    assert "<b>" not in page
    assert len(page) < 3000


def test_reports_are_there_after_importing_weber_but_not_before_they_are_used():
    script = "import sys, weber; assert 'weber.reports' not in sys.modules; weber.reports.to_csv"
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)
