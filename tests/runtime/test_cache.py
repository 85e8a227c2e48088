"""The cache of compiled code, tried on a tiny module that is imported afresh for each run."""

import sys
from types import ModuleType

import pytest

from weber.runtime import cache, clock

SOURCE = """
from weber.runtime.compiled import compiled, inner

FACTOR = 2

@inner
def offset(x):
    return x + 1  # a comment

@compiled
def scale(x):
    return FACTOR * offset(x)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("WEBER_CACHE_DIR", str(tmp_path))
    cache.cache_folder.cache_clear()
    yield cache.cache_folder()
    cache.cache_folder.cache_clear()


@pytest.fixture
def run(monkeypatch):
    def run(source=SOURCE):
        """What the module makes of 10, and whether that had to be compiled."""
        monkeypatch.setitem(sys.modules, "tiny", module := ModuleType("tiny"))
        exec(source, vars(module))
        return module.scale(10), bool(module.scale.stats.cache_misses)

    return run


def test_code_is_compiled_once_whatever_its_comments(run):
    assert run() == (22, True)
    assert run("\n\n" + SOURCE.replace("a comment", "another")) == (22, False)


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [("x + 1", "x + 5", 30), ("FACTOR = 2", "FACTOR = 3", 33), ("@inner", "@compiled", 22)],
)
def test_a_changed_callee_or_constant_is_compiled_anew(run, old, new, answer):
    run()
    assert run(SOURCE.replace(old, new)) == (answer, True)
    assert run() == (22, False)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-100], lambda data: data[:900] + b"?" * 9 + data[909:]],
    ids=["emptied", "cut short", "overwritten"],
)
def test_a_damaged_file_heals(run, folder, damage):
    run()
    for path in folder.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert run() == (22, True)
    assert run() == (22, False)


def test_a_folder_that_has_gone_only_costs_time(run, folder):
    folder.rmdir()
    assert run() == (22, True)


@pytest.mark.parametrize("change", ["processor", "target"])
def test_the_marker_holds_for_one_kind_of_processor(monkeypatch, change):
    assert not cache.is_cached()
    cache.mark_cached()
    assert cache.is_cached()
    if change == "processor":
        monkeypatch.setattr(cache, "_processor", lambda: ["flags : sse2"])
    else:
        monkeypatch.setenv("NUMBA_CPU_NAME", "nehalem")
    cache.cache_folder.cache_clear()
    assert not cache.is_cached()


def test_a_lock_has_one_holder():
    with cache.locked("step") as first, cache.locked("step", waits=False) as second:
        assert (first, second) == (True, False)
    with cache.locked("step", waits=False) as later:
        assert later


def test_compiling_does_not_count_as_working_time(run):
    run(SOURCE.replace("FACTOR = 2", "FACTOR = 7"))  # Numba's own start does count
    started, started_working = clock.perf_counter(), clock.working_time()
    run()
    assert clock.working_time() - started_working < (clock.perf_counter() - started) / 2
    assert not clock.is_paused()
