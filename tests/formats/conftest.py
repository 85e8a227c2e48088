from dataclasses import is_dataclass
from io import BytesIO

import numpy as np
import pytest

import weber


@pytest.fixture(scope="session")
def same_problem():
    def same(a, b):
        if is_dataclass(a):
            return type(a) is type(b) and all(map(same, vars(a).values(), vars(b).values()))
        if isinstance(a, tuple):
            return len(a) == len(b) and all(map(same, a, b))
        return np.array_equal(a, b) if isinstance(a, np.ndarray) else repr(a) == repr(b)

    return same


@pytest.fixture(scope="session")
def refusal():
    """Loads what must be refused with exactly this class, and gives the error."""

    def refuse(source, kind=weber.InvalidInstance, **limits):
        with pytest.raises(kind) as caught:
            weber.load(source, limits=weber.Limits(**limits))
        assert type(caught.value) is kind
        return caught.value

    return refuse


@pytest.fixture(scope="session")
def npz():
    def save(**arrays):
        file = BytesIO()
        np.savez_compressed(file, **arrays)
        return file.getvalue()

    return save
