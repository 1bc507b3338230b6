"""Linear algebra on many small matrices, which is fastest with a core for each."""

import contextlib
import ctypes
import functools
import threading
from collections.abc import Callable, Iterator

import numpy as np
from numba.extending import get_cython_function_address

from scalescope.core.base.arrays import Floats

_ROUNDING = 8e-6  # added to a unit diagonal, it keeps a Gram matrix positive in single precision
_limiting = threading.Lock()


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """On small matrices its threads mostly wait for each other, and many times as long on a busy machine."""
    import scipy.linalg.cython_lapack  # noqa: F401  (it loads SciPy's own BLAS, which is to be limited too)
    from threadpoolctl import threadpool_limits

    # The limit is the whole process's, so only the first of several callers may set and restore it.
    with contextlib.ExitStack() as undo:
        if _limiting.acquire(blocking=False):
            undo.callback(_limiting.release)
            undo.enter_context(threadpool_limits(1, "blas"))
        yield


@functools.cache
def _routine(name: str, arguments: int) -> Callable[..., None]:
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _lapack(name: str, *arguments: bytes | int | Floats) -> bool:
    """Whether it succeeded. SciPy's wrappers would keep other threads from running meanwhile."""
    held = [np.array(one, np.intc if isinstance(one, int) else None, copy=None) for one in (*arguments, 0)]
    _routine(name, len(held))(*(one.ctypes.data for one in held))
    return not held[-1]


def whitening(matrix: Floats, count: int) -> Floats:
    """The last `count` rows of the inverse of a lower triangle's Cholesky factor, in single precision."""
    size = len(matrix)
    for extra in _ROUNDING * 4.0 ** np.arange(10):
        factor = matrix.astype(np.float32, order="C")
        factor.flat[:: size + 1] += extra
        rows = np.eye(count, size, size - count, np.float32)
        # LAPACK reads by columns, so it sees both arrays transposed.
        if _lapack("spotrf", b"U", size, factor, size):
            _lapack("strtrs", b"U", b"N", b"N", size, count, factor, size, rows, size)
            return rows
    raise np.linalg.LinAlgError("the Gram matrix is not positive")
