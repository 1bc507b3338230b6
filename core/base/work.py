"""Long work: progress, cancellation and all cores."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from functools import cache
from itertools import count
from typing import TypeVar

from scalescope.core.base.cgroups import cpu_quota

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


_THIS_THREAD = threading.local()
_cpu_quota = cache(cpu_quota)  # `cores` is asked for every slice


def cores() -> int:
    if (limit := os.environ.get(THREADS, "")).isdigit() and int(limit):
        return int(limit)
    if hasattr(os, "sched_getaffinity"):
        return math.ceil(min(len(os.sched_getaffinity(0)), _cpu_quota()))
    return os.cpu_count() or 1


def _take_a_core(turns: Iterator[int]) -> None:
    """Linux can leave new threads on one core for milliseconds, which is all that a short job lasts."""
    if hasattr(os, "sched_setaffinity"):
        with suppress(OSError):
            allowed = sorted(os.sched_getaffinity(0))
            os.sched_setaffinity(0, [allowed[next(turns) % len(allowed)]])
            os.sched_setaffinity(0, allowed)


@contextmanager
def same_threads() -> Iterator[ThreadPoolExecutor]:
    """All parallel steps within it share one pool. Starting threads takes as long as a short step."""
    if pool := getattr(_THIS_THREAD, "pool", None):
        yield pool
        return
    with ThreadPoolExecutor(cores(), "scalescope", _take_a_core, (count(),)) as _THIS_THREAD.pool:
        try:
            yield _THIS_THREAD.pool
        finally:
            _THIS_THREAD.pool = None


def streamed(function: Callable[[T], R], items: Sequence[T], ahead: int) -> Generator[R, None, None]:
    """Map on a thread pool, in order, with at most `ahead` results waiting.

    Close it, on the thread that began it, to end the work.
    """
    if len(items) < 2 or cores() < 2:
        yield from map(function, items)
        return
    waiting: deque[Future[R]] = deque()
    with same_threads() as pool:
        try:
            for item in items:
                if len(waiting) >= ahead:
                    yield _first_result(waiting)
                waiting.append(pool.submit(function, item))
            while waiting:
                yield _first_result(waiting)
        finally:
            wait([future for future in waiting if not future.cancel()])


def _first_result(waiting: deque[Future[R]]) -> R:
    result = waiting[0].result()  # it stays in line meanwhile, to be waited for after an interrupt too
    waiting.popleft()
    return result


def in_parallel(function: Callable[[T], R], items: Sequence[T], progress: Progress = silent) -> list[R]:
    """Map on a thread pool, in order. `function` should release the GIL."""
    results = []
    with closing(streamed(function, items, len(items))) as stream:
        for result in stream:
            results.append(result)
            progress(len(results) / len(items))
    return results


@contextmanager
def meanwhile(function: Callable[[T], object], items: Sequence[T]) -> Iterator[None]:
    """Call it for each item on the pool, while this thread does the block. It ends when both are done."""
    if cores() < 2:
        for item in items:
            function(item)
        yield
        return
    with same_threads() as pool:
        futures = [pool.submit(function, item) for item in items]
        try:
            yield
            for future in futures:
                future.result()
        finally:
            wait([future for future in futures if not future.cancel()])


def chunks(length: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]
