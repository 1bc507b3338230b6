"""Time ScaleScope against its rivals in one run: .venv/bin/python benchmarks/run.py

To add a row, write a function that returns a `Contest` and put it in ROWS.
"""

import os
import platform
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from skimage import data

from scalescope.core import ScaleSpace, find_points, trace_paths
from scalescope.core.work import cores

BASELINE = Path(__file__).resolve().parents[2] / "shared" / "reference" / "baseline.py"
REPEATS = 5
FIRST_CALL = "import numpy, scalescope.core as core; core.find_points(core.ScaleSpace(numpy.eye(16)))"

Job = Callable[[], object]


class Contest(NamedTuple):
    ours: Job
    rival: Job | str  # or why there is none


def deep_structure(alpha: float) -> Contest:
    image = data.camera() / 255

    def ours() -> object:
        space = ScaleSpace(image, alpha, 1, 32)  # a new one, since a space keeps its results
        return trace_paths(space), find_points(space, "top-point")

    if not BASELINE.exists():
        return Contest(ours, "../shared/reference/baseline.py is absent")
    return Contest(ours, partial(runpy.run_path(str(BASELINE))["top_points"], image, alpha, 1, 32))


ROWS: dict[str, Callable[[], Contest]] = {
    "Paths and top points, 512 x 512, sigma 1 to 32, alpha 1": partial(deep_structure, 1.0),
    "Paths and top points, 512 x 512, sigma 1 to 32, alpha 0.5": partial(deep_structure, 0.5),
}


def seconds(job: Job) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def medians(*jobs: Job) -> list[float]:
    """The jobs take turns, so that other load falls on all alike. The first round only warms up."""
    rounds = [[seconds(job) for job in jobs] for _ in range(1 + REPEATS)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def first_calls() -> tuple[float, float]:
    """A new process's time to its first result: with an empty cache of compiled code, then a full one."""
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        start = partial(subprocess.run, [sys.executable, "-c", FIRST_CALL], env=environment, check=True)
        return seconds(start), seconds(start)


def main() -> None:
    print(f"{platform.system()} {platform.machine()}, {cores()} cores, median of {REPEATS} runs\n")
    print("| Job | ScaleScope | Baseline | Ratio |\n|---|---|---|---|")
    for name, make in ROWS.items():
        contest = make()
        if isinstance(contest.rival, str):
            print(f"| {name} | {medians(contest.ours)[0]:.2f} s | skipped: {contest.rival} | |", flush=True)
        else:
            ours, rival = medians(contest.ours, contest.rival)
            print(f"| {name} | {ours:.2f} s | {rival:.2f} s | {ours / rival:.2f} |", flush=True)
    cold, warm = first_calls()
    print(f"\nFirst result of a new process: {cold:.1f} s when it compiles, {warm:.1f} s afterwards")


if __name__ == "__main__":
    main()
