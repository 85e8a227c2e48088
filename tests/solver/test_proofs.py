"""The quick part of `benchmarks.proofs`."""

from functools import partial

import pytest

import weber
from benchmarks.mutations import DP, MUTATIONS, ROOT
from harness.planted import is_found, planted_chain, planted_clique
from harness.proof_cases import NUMBER_TYPES, large_counts, large_sums, random_case
from harness.proofs import check
from weber.limits import DEFAULT_LIMITS


@pytest.mark.parametrize("number_type", NUMBER_TYPES)
def test_counts_at_the_edge_of_16_bits_and_the_most_sites(number_type):
    assert {check(case) for case in large_counts(number_type)} == {number_type}


def test_sums_at_the_edge_of_each_number_type():
    assert {check(case) for case in large_sums()} == set(NUMBER_TYPES)


@pytest.mark.parametrize("number_type", NUMBER_TYPES)
def test_random_graphs_with_unequal_site_counts(number_type):
    ran = [check(random_case(seed, number_type)) for seed in range(40)]
    assert ran.count(number_type) > 30


@pytest.mark.parametrize("method", ["dp", "auto"])
@pytest.mark.parametrize(
    "make",
    [
        partial(planted_chain, 70_000, 2, 70_000),
        partial(planted_clique, [2, 17, 7, DEFAULT_LIMITS.sites]),
    ],
    ids=["over 2¹⁶ objects", "the most sites"],
)
def test_a_whole_solve_finds_a_planted_optimum(make, method):
    problem, planted = make()
    assert is_found(weber.solve(problem, method=method), planted)


@pytest.mark.parametrize("method", ["dp", "auto"])
def test_the_file_that_was_once_proved_wrongly(corpus, method):
    result = weber.solve(weber.load(corpus / "intake/false-proof.wcsp"), method=method)
    assert (result.status, result.objective) == ("optimal", 1)


@pytest.mark.parametrize("name", MUTATIONS)
def test_each_mutation_still_finds_its_line(name):
    mutation = MUTATIONS[name]
    assert (ROOT / DP / mutation.file).read_text().count(mutation.old) == 1
