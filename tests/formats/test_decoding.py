import codecs
import gzip
import json
from dataclasses import replace
from pathlib import Path

import pytest

import weber

CITIES = (Path(__file__).parents[2] / "examples" / "cities.json").read_text(encoding="utf-8")
TEXTS = {
    "json": CITIES,
    "wcsp": "网络 2 2 1 10\n2 2\n2 0 1 3 1\n0 1 7\n",
    "uai": "MARKOV\n2\n2 2\n1\n2 0 1\n4\n0.5 1 2e-3 0\n",
}
SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "blank lines": lambda text: f"\n \n{text}\n\n".encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: f" \n{text}".encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "gzip in parts": lambda text: b"".join(map(gzip.compress, text.encode().splitlines(True))),
    "gzip twice": lambda text: gzip.compress(gzip.compress(text.encode())),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("kind", TEXTS)
def test_how_a_text_was_saved_does_not_matter(kind, saving, same_problem):
    text = TEXTS[kind]
    assert same_problem(weber.load(SAVINGS[saving](text)), weber.load(text.encode()))


@pytest.mark.parametrize("spell", [str, float])
def test_numbers_may_be_strings_and_counts_floats(spell, same_problem):
    clean = weber.generate(2, 4, 3) | {"chain_weights": [2], "distances": [[1, 2, 3]] * 3}
    for text in (json.dumps(clean), CITIES):
        respelt = json.loads(text, parse_int=spell, parse_float=spell)
        assert same_problem(weber.load(respelt), weber.load(text.encode()))


def test_null_stands_for_any_optional_field(same_problem):
    edge, site = {"from": 0, "to": 1}, {"id": "a", "x": 1, "y": 2}
    nulls = dict.fromkeys(
        ["name", "placement_costs", "distances", "chain_weights", "fixed_points", "allowed_sites"]
    )
    nulls |= dict.fromkeys(["resources", "opening_costs", "max_open_sites", "criterion"])
    nulls |= {"sites": [site | {"lat": None}], "edges": [edge | {"weight": None, "costs": None}]}
    clean = {"objects": 2, "sites": [site], "edges": [edge]}
    assert same_problem(replace(weber.load(clean | nulls), warnings=()), weber.load(clean))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"object,site\na,b\n", "no known format"),
        (b"\x93NUMPY\x01\x00", "numpy.savez"),
        (gzip.compress(b"{}" * 99)[:-9], "gzip data is damaged"),
        (gzip.compress(b"{}") + b"{}", "other data follows"),
        (gzip.compress(b"") * 100_001, "members"),
        ('{\n"name": "Zürich"}'.encode("cp1252"), "line 2, column 11: the byte 0xFC"),
        ("{}".encode("utf-16")[:-1], "not valid UTF-16"),
        ('{\n"é": [1, 2,\n]}'.encode(), "line 2, column 11: a trailing comma"),
        (b'{"lat": 45,76}', "decimal comma"),
        ("{“objects”: 1}".encode(), "straight double quotes"),
        ('{"a":\u00a01}'.encode(), "U+00A0"),
        (b'// mine\n{"objects": 1}', "comments"),
        (b'{"sites": 1, "sites": 2}', 'duplicate key "sites"'),
        (b'{"name": "\\ud800"}', "line 1"),
        (b'{"objects": 1', "ends too early"),
        (b'{"objects": ' + b"[" * 100_000, "nested too deeply"),
        (b'{"objects": ' + b"9" * 9000 + b"}", "out of range"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_bytes_get_their_cause(refusal, data, message):
    assert message in str(refusal(data, weber.UnreadableInstance))
