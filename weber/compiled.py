"""Compilation with Numba, and the cache that keeps compiled code between starts."""

import atexit
import fcntl
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# Costs are never NaN, so minima may be taken in any order. Sums keep theirs, and infinity counts.
_FLOAT_LIBERTIES = {"nnan", "nsz"}
_NEVER_COMPILED = ("formats", "reports")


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
    from numba import extending

    return cast(Callable[..., Any], extending.intrinsic(typer))


@contextmanager
def compiling_alone() -> Iterator[None]:
    """Of processes that start together, one compiles; the others wait and load its code."""
    done = cache_folder() / "complete"
    with (cache_folder() / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_SH if done.exists() else fcntl.LOCK_EX)
        if done.exists():
            fcntl.flock(lock, fcntl.LOCK_SH)
        yield
        done.touch()


def is_cached() -> bool:
    """Whether an earlier process has left compiled code for this version of the library."""
    return any(cache_folder().glob("*/*.nbc"))


@cache
def cache_folder() -> Path:
    """A writable folder for compiled code, private to the user.

    Numba notices a change to a function's own file but not to what it calls, so the folder is
    named after all the compiled source, and after what else makes Numba compile anew.
    """
    package, target = Path(__file__).parent, os.environ.get("NUMBA_CPU_NAME")
    digest = hashlib.sha256(f"{sys.version} {version('numba')} {target}".encode())
    for path in sorted(package.rglob("*.py")):
        if path.relative_to(package).parts[0] not in _NEVER_COMPILED:
            digest.update(path.read_bytes())
    try:
        user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        root = Path(os.environ.get("WEBER_CACHE_DIR") or user_cache / "weber")
        folder = root / digest.hexdigest()[:16]
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # no home, or a read-only one
        folder = Path(tempfile.mkdtemp(prefix="weber-"))
        atexit.register(_remove, folder, os.getpid())
    return folder


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # forked children share the folder, and its exit handler
        shutil.rmtree(folder, ignore_errors=True)


def _compile(function: Function, **options: bool) -> Function:
    import numba

    # Numba reads this when it wraps a function; the caller's own functions keep their setting.
    callers_locators = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = "weber.cache_locator.SharedLocator"
    try:
        wrap = numba.njit(
            cache=True,
            nogil=True,
            error_model="numpy",
            fastmath=_FLOAT_LIBERTIES,
            no_cfunc_wrapper=True,
            **options,
        )
        dispatcher = wrap(function)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = callers_locators

    # Left alone, Numba compiles a function once more for every constant that it is called with.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: resolve(
        tuple(map(numba.types.unliteral, arguments)), keywords
    )
    return cast(Function, dispatcher)
