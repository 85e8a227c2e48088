"""A digest of everything that goes into a compiled function.

Numba copies a function's callees and constants into its machine code, but its own cache notices
only a change to the function's own file. Stale code could prove a wrong answer.
"""

import hashlib
import inspect
from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


@cache
def fingerprint(function: FunctionType) -> str:
    """Changes with the function's code and with all that it refers to, but not with comments."""
    return hashlib.sha256("\0".join(_described(function, set())).encode()).hexdigest()


def _described(value: Any, seen: set[object]) -> Iterator[str]:
    if type(value).__module__.startswith("numba"):  # a compiled function, or an intrinsic
        value = getattr(value, "py_func", None) or getattr(value, "_defn", value)
    if callable(value) and not isinstance(value, type):
        value = inspect.unwrap(value)
    if isinstance(value, FunctionType | type):
        yield f"{value.__module__}.{value.__qualname__}"
        if value.__module__.partition(".")[0] == "weber" and value not in seen:
            seen.add(value)
            yield from _described(_parts(value), seen)
    elif isinstance(value, property):
        yield from _described(value.fget, seen)
    elif isinstance(value, CodeType):
        yield value.co_code.hex()
        yield from _described((value.co_names, value.co_varnames, value.co_consts), seen)
    elif isinstance(value, tuple | list):
        yield f"{type(value).__name__} of {len(value)}"
        for item in value:
            yield from _described(item, seen)
    elif isinstance(value, dict):
        yield from _described(list(value.items()), seen)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    else:
        yield value.__name__ if isinstance(value, ModuleType) else repr(value)


def _parts(value: FunctionType | type) -> list[Any]:
    if isinstance(value, type):
        if issubclass(value, tuple):  # compiled code sees only the fields of a named tuple
            return list(getattr(value, "_fields", ()))
        return [
            item for item in vars(value).items() if item[0] == "__init__" or item[0][:2] != "__"
        ]
    names = sorted(set(_names(value.__code__)))
    used = [value.__globals__[name] for name in names if name in value.__globals__]
    modules = [m for m in used if isinstance(m, ModuleType) and m.__name__.startswith("weber.")]
    used += [vars(module)[name] for module in modules for name in names if name in vars(module)]
    cells = [cell.cell_contents for cell in value.__closure__ or ()]
    return [value.__code__, value.__defaults__, cells, used]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
