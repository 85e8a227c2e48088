"""`analyze` against networkx."""

import networkx as nx
import numpy as np
import pytest

import weber
from harness.instances import chain_edges, grid_edges, k_tree_edges


def analysis_of(edges, seed=None, objects=None, sites=3):
    objects = objects or max(map(max, edges)) + 1
    declared = range(objects) if seed is None else np.random.default_rng(seed).permutation(objects)
    instance = {
        "objects": [int(name) for name in declared],
        "sites": [{"id": k, "x": k, "y": 0} for k in range(sites)],
        "edges": [{"from": tail, "to": head} for tail, head in edges],
    }
    return weber.analyze(weber.load(instance))


@pytest.mark.parametrize("n", range(1, 7))
def test_recognises_a_chain_under_any_numbering(n):
    for objects in range(n + 1, 3 * n + 4):
        edges = chain_edges(n, objects)
        graph, analysis = nx.Graph(edges), analysis_of(edges, seed=objects)
        chain, cliques = analysis.chain, list(nx.find_cliques(graph))
        assert chain.n == analysis.width == analysis.bandwidth == n
        assert nx.utils.edges_equal(
            [(chain.order[i], chain.order[j]) for i, j in edges], graph.edges
        )
        assert [graph.degree[end] for end in chain.ends] == [n, n]
        assert chain.max_clique == max(map(len, cliques))
        assert chain.max_cliques == sum(len(clique) == chain.max_clique for clique in cliques)
        assert chain.connectivity == nx.node_connectivity(graph)
        colours = nx.greedy_color(graph, strategy=lambda graph, _: sorted(graph))
        assert chain.chromatic_number == len(set(colours.values()))
        assert chain.cyclomatic_number == len(nx.cycle_basis(graph))


def test_calls_a_graph_a_chain_only_if_it_is_one():
    verdicts = set()
    for graph in nx.graph_atlas_g()[2:209]:  # all graphs of two to six vertices
        count = len(graph)
        is_chain = any(
            nx.is_isomorphic(graph, nx.Graph(chain_edges(n, count))) for n in range(1, count)
        )
        analysis = analysis_of(graph.edges, seed=0, objects=count)
        assert (analysis.chain is not None) == is_chain
        assert analysis.components == nx.number_connected_components(graph)
        verdicts.add(is_chain)
    assert verdicts == {True, False}


def test_parallel_edges_and_self_loops_do_not_hide_a_chain():
    assert analysis_of([(0, 1), (1, 0), (1, 1), (1, 2)]).chain.order == [0, 1, 2]


@pytest.mark.parametrize(
    ("edges", "width"),
    [
        (list(nx.random_labeled_tree(300, seed=1).edges), 1),
        (list(nx.star_graph(300).edges), 1),
        (list(nx.cycle_graph(300).edges), 2),
        (list(nx.wheel_graph(300).edges), 3),
        (k_tree_edges(4, 300, 1), 4),
        (grid_edges(12, 12), 12),
    ],
)
def test_finds_the_treewidth_of_familiar_graphs_in_any_order(edges, width):
    assert analysis_of(edges, seed=2).width == width


def test_each_component_gets_the_order_that_suits_it():
    grid, tree = grid_edges(12, 12), k_tree_edges(3, 200, 0)
    relabelled = np.random.default_rng(0).permutation(200) + 144
    both = grid + [(int(relabelled[tail]), int(relabelled[head])) for tail, head in tree]
    analysis = analysis_of(both, sites=4)
    assert (analysis.components, analysis.width) == (2, 12)
    assert analysis.estimate.operations < 1.1 * analysis_of(grid, sites=4).estimate.operations


def test_a_very_wide_graph_gets_finite_figures():
    analysis = analysis_of(nx.gnm_random_graph(8000, 40_000, seed=0).edges, objects=8000, sites=50)
    assert not analysis.estimate.fits
    assert 64 < analysis.width <= analysis.bandwidth
    assert weber.Analysis.model_validate_json(analysis.model_dump_json()) == analysis
