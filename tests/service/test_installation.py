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
# Of just the modules in use, which takes a fraction of the time.
WRITE_BYTECODE = "import numba, weber_app.http.server, weber_app.launch.roles, weber_worker.node"


@pytest.fixture(scope="module")
def environment_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    yield folder
    subprocess.run(["chmod", "-R", "u+w", folder], check=True)
    shutil.rmtree(folder)


def wheel(python, folder):
    """With all that it depends on, which uv installs far sooner than pip."""
    build = ("build", "--installer", "uv", "--outdir", folder, ROOT)
    subprocess.run([sys.executable, "-m", *build], check=True)
    return "uv", "pip", "install", "--python", python, "--link-mode=copy", *folder.glob("*.whl")


def git_url(python, _):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return "pip", "--python", python, "install", f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_it_runs_read_only_beside_a_stranger_s_app_and_worker(
    environment_folder, deployment, source
):
    python, weber = (environment_folder / "bin" / name for name in ("python", "weber"))
    install = (*source(python, deployment.folder), "--quiet", "-c", ROOT / "constraints.txt")
    for command in (
        ["chmod", "-R", "u+w", environment_folder],
        [sys.executable, "-m", "uv", "pip", "uninstall", "--python", python, "weber"],
        [sys.executable, "-m", *install],
        [python, "-I", "-c", WRITE_BYTECODE],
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
