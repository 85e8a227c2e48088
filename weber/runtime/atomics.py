"""What compiled code needs to share arrays between threads."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from weber.runtime.compiled import intrinsic


def address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    """Emit a pointer to one element of a contiguous array."""
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


@intrinsic
def atomic_read(_: Any, counters: Any, index: Any) -> Any:
    """Read a counter afresh, and see all that was written before it was raised."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(address(context, builder, counters, *arguments), "acquire", 8)

    return types.int64(counters, types.int64), emit


@intrinsic
def atomic_add(_: Any, counters: Any, index: Any, amount: Any) -> Any:
    """Raise a counter, and return what it held before."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        counter = address(context, builder, counters, *arguments[:2])
        return builder.atomic_rmw("add", counter, arguments[2], "acq_rel")

    return types.int64(counters, types.int64, types.int64), emit


@intrinsic
def atomic_lower(_: Any, values: Any, index: Any, value: Any) -> Any:
    """Lower an element to `value` if that is less. Neither may be negative."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        bits = ir.IntType(values.dtype.bitwidth)  # such floats order as their bits do
        element = address(context, builder, values, *arguments[:2])
        element = builder.bitcast(element, bits.as_pointer())
        builder.atomic_rmw("umin", element, builder.bitcast(arguments[2], bits), "monotonic")

    return types.void(values, types.int64, values.dtype), emit


@intrinsic
def yield_core(_: Any) -> Any:
    """Let another thread run: the one being waited for may have no core of its own."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        prototype = ir.FunctionType(ir.IntType(32), [])
        builder.call(cgutils.get_or_insert_function(builder.module, prototype, "sched_yield"), [])

    return types.void(), emit
