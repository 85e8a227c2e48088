import pytest

import weber


def test_the_instance_is_a_chain_with_uniform_integer_costs():
    problem = weber.load(weber.generate(3, 10, 40, seed=1))
    assert sorted(problem.edges.tolist()) == [
        [a, b] for a in range(10) for b in range(10) if 0 < b - a <= 3
    ]
    assert len(problem.table_columns) == len(problem.edges)
    assert set(problem.table_costs) == set(range(1, 1001))


def test_the_seed_decides_the_costs():
    first, again, other = (weber.generate(9, 3, 3, seed)["edges"] for seed in (1, 1, 2))
    assert first == again != other


def test_impossible_sizes_are_refused():
    with pytest.raises(ValueError, match="at least 1"):
        weber.generate(0, 3, 3)
    with pytest.raises(weber.InstanceTooLarge):
        weber.generate(5, 1000, 1000)
