"""With an empty cache, small jobs are answered at once, and others say what they wait for."""

import fcntl
import shutil
from contextlib import ExitStack

from harness.processes import eventually
from harness.samples import ENDLESS, TINY, TINY_OPTIMUM
from weber.runtime.cache import cache_folder
from weber.warm_up import STEPS


def test_the_service_works_while_the_solver_is_compiled(deployment, compiled_kernels):
    """The test stands in for a slow compiler: it holds each step, and then supplies the code."""
    cache, client = deployment.folder / "cache" / cache_folder().name, deployment.client
    cache.mkdir(parents=True)
    deployment.settings |= {"cache_dir": cache.parent, "readers": 1, "small_slots": 1}
    with ExitStack() as compiling:
        for name in STEPS:
            lock = compiling.enter_context((cache / f"warm-up-{name}.lock").open("w"))
            fcntl.flock(lock, fcntl.LOCK_EX)
        deployment.start_serve("--demo")
        eventually(lambda: "Optimal placement" in deployment.output())
        assert "Compiling" in deployment.output()

        first, second = (client.submit(ENDLESS, time_limit=0.5) for _ in range(2))
        eventually(lambda: client.job(first)["waiting_for"] == "compilation")
        queued = client.job(second)
        assert (queued["state"], queued["waiting_for"]) == ("queued", "compilation")
        assert client.post("/v1/solve", json=TINY).json()["objective"] == TINY_OPTIMUM
        assert client.post(f"/v1/jobs/{first}/cancel").json()["state"] == "cancelled"
        for process in deployment.serve.children(recursive=True):
            assert not any("llvmlite" in region.path for region in process.memory_maps())

        unlocked = shutil.ignore_patterns("*.lock")
        shutil.copytree(cache_folder(), cache, ignore=unlocked, dirs_exist_ok=True)
    assert client.result(second)["status"] == "feasible"
    assert client.job(second)["waiting_for"] is None
