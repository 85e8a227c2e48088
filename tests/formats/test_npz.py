from io import BytesIO
from zipfile import ZIP_BZIP2, ZipFile

import numpy as np
import pytest

import weber

COSTS = np.array([[1, 2], [3, np.inf], [5, 6]])
EDGES = np.array([[0, 1], [2, 1]], np.uint8)
DISTANCES = np.array([[0, 7], [8, 0]], ">i2")
GOOD = {"placement_costs": COSTS, "edges": EDGES, "distances": DISTANCES}


def test_shared_distances_equal_the_json_form(npz, same_problem):
    data = npz(**GOOD | {"placement_costs": np.asfortranarray(COSTS), "weights": [2, 0.5]})
    edges = [{"from": 0, "to": 1, "weight": 2}, {"from": 2, "to": 1, "weight": 0.5}]
    document = GOOD | {"objects": 3, "sites": 2, "edges": edges}
    assert same_problem(weber.load(data), weber.load(document))


def test_edge_costs_equal_the_json_form(npz, same_problem):
    tables = np.arange(8.0).reshape(2, 2, 2)
    data = npz(placement_costs=COSTS, edges=EDGES.astype(float), edge_costs=tables)
    edges = [{"from": a, "to": b, "costs": t} for (a, b), t in zip(EDGES, tables, strict=True)]
    document = {"objects": 3, "sites": 2, "placement_costs": COSTS, "edges": edges}
    assert same_problem(weber.load(data), weber.load(document))


def test_costs_may_be_booleans(npz):
    problem = weber.load(npz(**GOOD | {"distances": ~np.eye(2, dtype=bool)}))
    assert problem.table_costs.tolist() == [0, 1, 1, 0]


def test_a_sparse_matrix_is_named(npz, refusal):
    assert "SciPy sparse" in str(refusal(npz(format=b"coo", shape=[1, 1], data=[], row=[], col=[])))


@pytest.mark.parametrize("rest", [{}, {"edges": [], "edge_costs": []}])
def test_there_need_be_no_edges(npz, rest):
    assert weber.load(npz(placement_costs=COSTS, **rest)).edges.shape == (0, 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weights": np.array([1, None])}, "/weights: expected integers or floats, not pickled"),
        ({"weights": [True, False]}, "not bool"),
        ({"weight": [1, 1]}, "did you mean 'weights'"),
        ({"weights": [1]}, "/weights: expected the shape (2,)"),
        ({"weights": [1, np.inf]}, "/weights/1: expected a finite number"),
        ({"placement_costs": COSTS.T}, "placement_costs looks transposed"),
        ({"placement_costs": np.empty((0, 2))}, "neither empty"),
        ({"edges": [[0, 1, 2, 0], [1, 2, 0, 2]]}, "edges looks transposed"),
        ({"edges": [[0, 1, 5], [1, 2, 5]]}, "belongs in the array `weights`"),
        ({"edges": [[0, 3]]}, "/edges/0/1: expected an object from 0 to 2"),
        ({"edges": [[0.5, 1]]}, "/edges/0/0"),
        ({"distances": [[0, np.nan], [0, 0]]}, "/distances/0/1: expected a number"),
        ({"distances": [[0, 0], [1.7e308, 0]]}, "/distances/1/0: expected inf to forbid"),
        ({"edge_costs": np.zeros((2, 2, 2))}, "exactly one"),
    ],
)
def test_a_fault_names_its_array_and_cause(npz, refusal, change, message):
    assert message in str(refusal(npz(**GOOD | change)))


def test_other_and_damaged_archives_are_unreadable(npz, refusal):
    def archive(name, **options):
        file = BytesIO()
        with ZipFile(file, "w", **options) as writer:
            writer.writestr(name, "text")
        return file.getvalue()

    for data, message in [
        (archive("edges.npy", compression=ZIP_BZIP2), "deflate"),
        (archive("edges.npy"), "damaged"),
        (npz(**GOOD)[:-30], "damaged"),
    ]:
        assert message in str(refusal(data, weber.UnreadableInstance))
