"""Installed into a clean environment, outside the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from harness.processes import ROOT, eventually
from harness.samples import TINY, TINY_OPTIMUM

# File modes do not bind root until it gives up this capability.
AS_A_USER = ("setpriv", "--bounding-set=-dac_override") if os.geteuid() == 0 else ()


@pytest.fixture(scope="module")
def environment_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    yield folder
    subprocess.run(["chmod", "-R", "u+w", folder], check=True)
    shutil.rmtree(folder)


def wheel(folder):
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def git_url(_):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_it_runs_read_only_beside_a_stranger_s_app_and_worker(
    environment_folder, deployment, source
):
    pip, weber = (environment_folder / "bin" / name for name in ("pip", "weber"))
    for command in (
        ["chmod", "-R", "u+w", environment_folder],
        [pip, "uninstall", "--quiet", "--yes", "weber"],
        [pip, "install", "--quiet", "-c", ROOT / "constraints.txt", source(deployment.folder)],
        ["chmod", "-R", "a-w", environment_folder],
    ):
        subprocess.run(command, check=True)
    [packages] = environment_folder.glob("lib/*/site-packages")
    assert (packages / "weber" / "py.typed").is_file()
    assert "MIT" in next(packages.glob("weber-*/licenses/LICENSE")).read_text()

    for name in ("app", "worker", "weber", "celeryconfig"):
        (deployment.folder / f"{name}.py").write_text("raise SystemExit('not ours')")
    (deployment.folder / "tiny.json").write_text(json.dumps(TINY))
    deployment.start_serve("--demo", command=(*AS_A_USER, weber))
    eventually(lambda: "Optimal placement" in deployment.output())
    solve = [*AS_A_USER, weber, "solve", "tiny.json", "--json", "--method", "search"]
    result = json.loads(subprocess.check_output(solve, cwd=deployment.folder))
    assert result["objective"] == TINY_OPTIMUM
