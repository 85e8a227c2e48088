"""The decorators that compile a function with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import extending

from weber.runtime.dispatcher import Dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

# Costs are never NaN, so minima may be taken in any order. Sums keep theirs, and infinity counts.
_FLOAT_LIBERTIES = {"nnan", "nsz"}


def compiled(function: Function) -> Function:
    """Compile a function on first use. It releases the GIL, so plain threads run it in parallel."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing.

    Without reference counts, threads that share arrays do not contend for them.
    """
    return _compile(function, _nrt=False)


def inner(function: Function) -> Function:
    """Compile a `kernel` that only compiled code calls.

    It is inlined, for a call would copy every array's description in its tuples, and on small
    tables that takes longer than the arithmetic.
    """
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def intrinsic(typer: Callable[..., Any]) -> Callable[..., Any]:
    """Define an operation of compiled code by the LLVM instructions that it emits."""
    return cast(Callable[..., Any], extending.intrinsic(typer))


def _compile(function: Function, **own: bool) -> Function:
    shared = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, Dispatcher(function, {"fastmath": _FLOAT_LIBERTIES, **shared, **own}))
