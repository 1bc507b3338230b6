"""Long work: progress, cancellation and all cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
THREADS = "SCALESCOPE_THREADS"  # the environment variable that limits them

Progress = Callable[[float], None]
"""Told the fraction done between small steps. It cancels the work by raising."""


def silent(fraction: float) -> None:
    """The `Progress` of callers who do not listen."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a step that spans `start` to `end` of the whole."""
    return lambda fraction: progress(start + (end - start) * fraction)


def cores() -> int:
    if (limit := os.environ.get(THREADS, "")).isdigit() and int(limit):
        return int(limit)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_parallel(function: Callable[[T], R], items: Sequence[T], progress: Progress = silent) -> list[R]:
    """Map on a thread pool, in order. `function` should release the GIL."""
    pool = ThreadPoolExecutor(cores(), thread_name_prefix="scalescope")
    try:
        results = []
        for result in (pool.map if min(cores(), len(items)) > 1 else map)(function, items):
            results.append(result)
            progress(len(results) / len(items))
        return results
    finally:
        pool.shutdown(cancel_futures=True)


def chunks(length: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]
