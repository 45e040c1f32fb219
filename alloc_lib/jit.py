"""How kernels are compiled and threaded.

Kernels release the GIL and run on plain threads that end with the call. Numba's own pools are
avoided: GNU OpenMP aborts in a forked worker, and the work queue when two threads call it.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numba
import numpy as np

# Starting a thread costs about as much as this many elements of a kernel's work.
_ELEMENTS_PER_THREAD = 100_000


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile on first call, and cache on disk wherever numba finds a writable folder.

    The cache notices changes to the kernel's own file only, so its helpers must live there too.
    An old cache also names the classes of its arguments: to rename one, rename the kernel too.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}

    def compile_lazily(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # a read-only install, and no home folder
            return numba.njit(**options)(function)

    return compile_lazily


def helper(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A part of a kernel. It cannot be called from Python, which saves compile time."""
    return numba.njit(
        error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, **options
    )


def read_only(array: np.ndarray, dtype: type = np.float64) -> np.ndarray:
    """A contiguous, read-only view: the one array type that kernels are compiled to read."""
    view: np.ndarray = np.ascontiguousarray(array, dtype=dtype).view()
    view.setflags(write=False)
    return view


def in_threads(work: Callable[[int, int], object], count: int, elements: int) -> None:
    """Share `range(count)` among threads, each calling `work(first, last)` for its part."""
    threads = min(numba.config.NUMBA_NUM_THREADS, count, elements // _ELEMENTS_PER_THREAD)
    if threads <= 1:
        work(0, count)
        return
    own, *others = pairwise(count * part // threads for part in range(threads + 1))
    with ThreadPoolExecutor(len(others)) as pool:
        futures = [pool.submit(work, *part) for part in others]
        work(*own)
        for future in futures:
            future.result()
