"""How kernels are compiled."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.types import unliteral

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting is off (_nrt): its atomic updates on arrays that all
# threads share would cost more than the arithmetic. NaN and infinity keep their meaning.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


@cache
def _source_digest() -> str:
    """A digest of the files that mention scalescope.core.compiled: this one, and all with compiled code."""
    sources = (file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"core.compiled" in text)).hexdigest()[:12]


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep the code on disk."""
    # Numba notices changes only in the kernel's own file, not in the helpers and constants that it takes
    # from others. It files the code under the function's name, so a new name means a new compilation.
    function.__qualname__ += f"_{_source_digest()}"
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no writable folder for the cache
        return cast(F, numba.njit(**_OPTIONS)(function))


def _helper(function: F, inline: bool) -> F:
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=inline, **_OPTIONS)(function)
    # Left alone, Numba compiles a function again for each constant that it is called with.
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda args, names: resolve([unliteral(arg) for arg in args], names)
    return cast(F, compiled)


def helper(function: F) -> F:
    """Compile a function that only kernels call."""
    return _helper(function, inline=False)


def inlined(function: F) -> F:
    """A helper that is copied into its callers: for a small one, passing arrays costs more than its work."""
    return _helper(function, inline=True)
