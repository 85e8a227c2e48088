import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from typer.testing import CliRunner

import weber
from weber_app.cli import main

CITIES = Path(__file__).parents[1] / "examples" / "cities.json"


def run(*arguments, status=0, stdin=None, charset="utf-8"):
    runner = CliRunner(charset=charset)
    outcome = runner.invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


def test_solve_prints_the_library_s_result_and_nothing_else():
    outcome = run("solve", CITIES, "--json", "--threads", 1, "--memory-limit", "1GiB")
    expected = weber.solve(weber.load(CITIES)).model_dump()
    assert json.loads(outcome.stdout) | {"seconds": expected["seconds"]} == expected
    assert outcome.stderr == ""


def test_solve_reports_in_text_csv_and_svg(tmp_path):
    files = ("--csv", tmp_path / "plan.csv", "--svg", tmp_path / "plan.svg")
    text = run("solve", CITIES, "--alternatives", 3, "--sensitivity", *files).stdout
    for heading in ("Optimal placement", "best other site", "differs from the best in"):
        assert heading in text
    assert len((tmp_path / "plan.csv").read_bytes().splitlines()) == 6
    assert "Łódź" in (tmp_path / "plan.svg").read_text(encoding="utf-8")


def test_a_terminal_without_unicode_gets_escapes():
    instance = json.dumps({"objects": 1, "sites": ["Łódź"]})
    assert r"\u0141\xf3d\u017a" in run("solve", "-", stdin=instance, charset="ascii").stdout


def test_a_generated_chain_can_be_piped_to_analyze():
    chain = run("generate", "--n", 2, "--objects", 6, "--sites", 3, "--seed", 1).stdout
    assert json.loads(run("analyze", "-", "--json", stdin=chain).stdout)["chain"]["n"] == 2
    assert "2-sequentially connected" in run("analyze", "-", stdin=chain).stdout


def test_evaluate_takes_a_saved_result():
    saved = run("solve", CITIES, "--json").stdout
    evaluation = json.loads(run("evaluate", CITIES, "-", "--json", stdin=saved).stdout)
    assert evaluation["objective"] == json.loads(saved)["objective"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.json"], "missing.json: No such file"),
        (["solve", "-"], "cannot use standard input\n  /objects: this field is required"),
        (["solve", CITIES, "--method", "fast"], "method must be one of"),
        (["solve", CITIES, "--time-limit", 0], "must be above 0"),
        (["solve", CITIES, "--memory-limit", "lots"], "such as 500MB"),
        (["solve", CITIES, "--memory-limit", "9" * 400 + "GB"], "such as 500MB"),
        (["solve", CITIES, "--csv", "missing/plan.csv"], "cannot write missing/plan.csv"),
        (["evaluate", CITIES, "-"], "/placement: this field is required"),
        (["evaluate", "-", "-"], "only one"),
        (["generate", "--n", 5, "--objects", 1000, "--sites", 1000], "more than the limit"),
    ],
)
def test_errors_are_plain_messages(arguments, message):
    outcome = run(*arguments, status=1, stdin="{}")
    assert message in outcome.stderr
    assert outcome.stdout == ""


def test_on_a_terminal_ctrl_c_ends_the_bar_and_prints_the_best_so_far(tmp_path):
    hard = tmp_path / "hard.json"
    hard.write_text(json.dumps(weber.generate(8, 40, 30)))
    command = Path(sys.executable).with_name("weber")
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [command, "solve", hard, "--json", "--threads", "1", "--time-limit", "60"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        while b"0:00:02" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):  # how Linux says that the other end is closed
            while os.read(screen, 4096):
                pass
        result = json.load(process.stdout)
    os.close(screen)
    assert (process.returncode, result["stop_reason"]) == (130, "cancelled")
