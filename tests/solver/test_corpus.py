import csv

import pytest

import weber
from harness.sharding import OPTIMA, read_sharding


def test_auto_proves_every_listed_optimum(corpus):
    with (corpus / "optima.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert rows
    for row in rows:
        if row["optimum"] == "refused":
            with pytest.raises(weber.InvalidInstance, match="variables"):
                weber.load(corpus / row["file"])
            continue
        result = weber.solve(weber.load(corpus / row["file"]))
        assert result.status == "optimal", row["file"]
        assert result.objective == pytest.approx(float(row["optimum"]), abs=1e-6), row["file"]


@pytest.mark.parametrize("name", ["B", "G", "V", "P"])
def test_our_own_methods_prove_the_sharding_graphs(corpus, name):
    result = weber.solve(read_sharding(corpus / "sharding" / f"{name}.json.gz"))
    assert (result.status, result.objective, result.gap) == ("optimal", OPTIMA[name], 0)
    assert result.method in ("bound", "dp")
