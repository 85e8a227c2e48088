"""Numba's wrapper of a function, with our cache in place of its own."""

import hashlib
import pickle
from typing import Any

from numba import types
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from weber.runtime.cache import locked, read_entry, write_entry
from weber.runtime.fingerprint import fingerprint


class Dispatcher(CPUDispatcher):  # type: ignore[misc]
    """A compiled function. Each signature is cached in a file that is named after its content."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions={"nopython": True, "boundscheck": None, **options})
        self._cache = _Cache(function, options)

    def compile(self, signature: Any) -> Any:
        # In this order, or two threads could each hold the lock that the other waits for.
        with global_compiler_lock, locked(self._cache.function_key()):
            return super().compile(signature)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Left alone, Numba compiles a function once more for each constant that it is given."""
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)


class _Cache(NullCache):  # type: ignore[misc]
    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self._function = function
        self._options = {k: sorted(v) if isinstance(v, set) else v for k, v in options.items()}

    def function_key(self) -> str:
        return f"{self._function.__name__}-{fingerprint(self._function)[:16]}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        content = read_entry(self._entry(signature, context))
        return content and CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses hold in this process only
            entry = self._entry(signature, result.target_context)
            write_entry(entry, serialize.dumps(result._reduce()))

    def _entry(self, signature: Any, context: Any) -> str:
        key = [list(map(_layout, signature)), self._options, context.codegen().magic_tuple()]
        return f"{self.function_key()}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"


def _layout(argument: Any) -> Any:
    """A type with the names of its fields, which Numba's own name for it leaves out."""
    if isinstance(argument, types.BaseNamedTuple):
        named = argument.instance_class
        return named.__module__, named.__name__, argument.fields, list(map(_layout, argument))
    return list(map(_layout, argument)) if isinstance(argument, types.BaseTuple) else str(argument)
