import gzip
import json
import tracemalloc
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pytest

import weber


def npz_declaring(**shapes):
    file = BytesIO()
    with ZipFile(file, "w") as archive:
        for name, shape in shapes.items():
            with archive.open(f"{name}.npy", "w") as member:
                header = {"descr": "|i1", "fortran_order": False, "shape": shape}
                np.lib.format.write_array_header_1_0(member, header)
    return file.getvalue()


def body(**fields):
    return json.dumps(fields).encode()


HUGE = {
    "objects": body(objects=10**30, sites=1),
    "sites": body(objects=1, sites=10_001),
    "objects by sites": body(objects=2_000_000, sites=101),
    "result": body(objects=2_000_000, sites=["x" * 1000]),
    "chain": body(objects=2_000_000, sites=1, distances=[[0]], chain_weights=[1] * 6),
    "tables": body(objects=1, sites=10_000, edges=[{"from": 0, "to": 0, "costs": [0]}] * 2),
    "fixed points": body(objects=1, sites=10_000, fixed_points=[{"object": 0}] * 20_001),
    "npz costs": npz_declaring(placement_costs=(2_000_000, 101)),
    "npz bytes": npz_declaring(placement_costs=(1, 1), weights=(10**12,)),
    "wcsp variables": b"x 999999999999 2 0 9",
    "wcsp functions": b"x 1 2 999999999999 9 2",
    "wcsp domain": b"x 1 2 0 9 999999999999",
    "wcsp tables": b"x 2 10000 3 9 10000 10000" + b" 2 0 1 0 0" * 3,
    "wcsp unary tables": b"x 1 10000 20001 9 10000" + b" 1 0 0 0" * 20_001,
    "uai tables": b"MARKOV 2 10000 10000 3" + b" 2 0 1" * 3,
}


@pytest.fixture
def little_memory():
    tracemalloc.start()
    yield
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 16e6


@pytest.mark.parametrize("name", HUGE)
def test_a_small_file_declaring_a_huge_instance_is_refused(refusal, little_memory, name):
    assert "limit of" in str(refusal(HUGE[name], weber.InstanceTooLarge))


def test_a_gzip_bomb_is_abandoned_at_the_limit(refusal, little_memory):
    bomb = gzip.compress(b" " * 2**20) * 1000
    assert "2,000,000 bytes" in str(refusal(bomb, weber.InstanceTooLarge, body_bytes=2_000_000))


def test_a_body_of_nothing_but_brackets_is_not_parsed(refusal, little_memory):
    brackets = b"[" + b"[[[[]]]]," * 200_000 + b"0]"
    error = refusal(brackets, weber.InstanceTooLarge, objects=1000)
    assert "lists and objects" in str(error)


def test_a_flood_of_unknown_fields_is_not_a_flood_of_errors(refusal, little_memory):
    flood = dict.fromkeys(map(str, range(50_000)))
    for change in (flood, {"edges": [flood]}):
        assert len(refusal({"objects": 1, "sites": 1} | change).errors) == 20


@pytest.mark.parametrize(
    ("limit", "size"), [("objects", 4), ("sites", 3), ("edges", 5), ("cost_entries", 4 * 3 + 9)]
)
def test_a_limit_is_the_largest_size_allowed(refusal, limit, size):
    chain = {"objects": 4, "sites": 3, "distances": np.ones((3, 3)), "chain_weights": [1, 1]}
    assert len(weber.load(chain, limits=weber.Limits(**{limit: size})).edges) == 5
    refusal(chain, weber.InstanceTooLarge, **{limit: size - 1})
