"""Measure ScaleScope beside its peers in one run: .venv/bin/python benchmarks/run.py [PART ...]"""

import argparse
import logging
import multiprocessing
import os
import platform
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from operator import call
from pathlib import Path
from typing import Any

import contests
import numpy as np
from contests import Job

from scalescope.core.base.arrays import Floats
from scalescope.core.base.work import cores

REPEATS = 7
FIRST_CALL = "import numpy, scalescope.core as core; core.find_points(core.ScaleSpace(numpy.eye(16)))"
Row = tuple[str, str, str, str, str]  # work, ScaleScope, peer, ratio, target

Contest = Callable[[Floats], tuple[Job, Job]]

# Each is run on every one of the photographs.
CONTESTS: list[tuple[str, str, Contest, float | None]] = [
    ("Paths and top points", "classic method", partial(contests.against_classic, 1), 6),
    ("The same at alpha 0.5", "classic method", partial(contests.against_classic, 0.5), 4),
    ("Paths and top points on two cores", "one core", contests.two_cores, 1.75),
    ("Two tracings at once, each on one core", "one after the other", contests.side_by_side, None),
    ("`laplacian-blob`", "`blob_log`", contests.blobs, 10),
    ("`spectral-sift`", "OpenCV's SIFT", contests.sift, 4),
]
RACES: list[tuple[str, str, Callable[[], tuple[Job, Job]], float | None]] = [
    ("41 slices, 512 × 512", "OpenCV", partial(contests.slices, "opencv"), 3),
    ("The same", "OpenCV in single precision", partial(contests.slices, "opencv32"), None),
    ("The same", "SciPy", partial(contests.slices, "scipy"), 10),
    ("Moving 200 × 200 pixels in 12 megapixels", "tracing 512 × 512 three times", contests.local_edit, None),
]


def seconds(job: Job) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def medians(*jobs: Job, repeats: int = REPEATS) -> list[float]:
    """The jobs take turns, so that other load falls on all alike. The first round only warms up."""

    def rested(job: Job) -> float:
        time.sleep(0.15)  # a peer's threads spin for a while after their work
        return seconds(job)

    rounds = [[rested(job) for job in jobs] for _ in range(1 + repeats)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def _listed(values: Iterable[float], form: str = ".3g") -> str:
    return ", ".join(format(value, form) for value in values)


def _race(work: str, peer: str, pairs: Iterable[tuple[Job, Job]], target: float | None) -> Row:
    try:
        ours, theirs = np.transpose([medians(*pair) for pair in pairs])
    except (ImportError, OSError, ValueError) as error:
        return work, "", f"{peer}: skipped, {error}", "", ""
    ratios, wanted = _listed(theirs / ours, ".2f"), f"{target:g} times" if target else ""
    return work, f"{_listed(ours)} s", f"{peer}: {_listed(theirs)} s", f"{ratios} times as fast", wanted


def photographs() -> Iterator[Row]:
    for work, peer, contest, target in CONTESTS:
        yield _race(work, peer, (contest(load()) for load in contests.PHOTOGRAPHS.values()), target)


def reconstruction() -> Iterator[Row]:
    if not contests.SHARED.is_dir():
        return
    names = contests.PHOTOGRAPHS
    pairs = ((contests.rebuilding(name), contests.classic_top_points(512, name)) for name in names)
    ours, theirs = np.transpose([medians(*pair, repeats=3) for pair in pairs])
    ratios = f"{_listed(ours / theirs, '.2f')} runs"
    yield (
        "Reconstruction from 3,000 points",
        f"{_listed(ours)} s",
        f"classic method: {_listed(theirs)} s",
        ratios,
        "3 runs",
    )
    peaks = [alone(partial(contests.rebuilding, name))[1] for name in names]
    yield "Its memory", f"{_listed(peaks, '.2f')} GB", "", "", "0.5 GB"


def speed() -> Iterator[Row]:
    for work, peer, make, target in RACES:
        yield _race(work, peer, map(call, [make]), target)
    whole, parts = medians(*contests.ten_times(), repeats=3)
    yield (
        "Ten times the pixels",
        f"{whole:.3g} s",
        f"512 × 512: {parts / 10:.3g} s",
        f"{10 * whole / parts:.1f} times the time",
        "at most 12",
    )


def _measured(make: Callable[[], Job]) -> tuple[float, float]:
    taken = seconds(make())
    if sys.platform == "linux":  # where getrusage would include the parent's peak
        return taken, int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def alone(make: Callable[[], Job]) -> Any:
    """Seconds, and the peak of resident gigabytes, in a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, make).result()


def memory() -> Iterator[Row]:
    contests.top_points(16)()  # so that no child compiles
    if contests.SHARED.is_dir():
        ours, theirs = (
            np.array([alone(partial(make, 1024, name))[1] for name in contests.PHOTOGRAPHS])
            for make in (contests.top_points, contests.classic_top_points)
        )
        yield (
            "Top points, 1024 × 1024",
            f"{_listed(ours, '.2f')} GB",
            f"classic method: {_listed(theirs, '.2f')} GB",
            f"{_listed(ours / theirs, '.2f')} of the memory",
            "at most 0.25",
        )
    taken, ours = alone(partial(contests.top_points, 4096))
    yield "Top points, 4096 × 4096", f"{ours:.2f} GB, {taken:.0f} s", "", "", "2 GB"


def stacks() -> Iterator[Row]:
    import stacks

    ours, theirs = medians(*stacks.against_blob_log(), repeats=3)
    ratio = f"{theirs / ours:.1f} times as fast"
    yield "Spots, 256 × 256 × 64", f"{ours:.3g} s", f"`blob_log`: {theirs:.3g} s", ratio, "5 times"
    whole, parts = medians(*stacks.ten_times(), repeats=1)
    ratio = f"{10 * whole / parts:.1f} times the time"
    yield "Ten times the voxels", f"{whole:.3g} s", f"a tenth: {parts / 10:.3g} s", ratio, "at most 12"
    taken, peak = alone(stacks.large)
    yield "Spots, 1024 × 1024 × 100", f"{peak:.2f} GB, {taken:.0f} s", "", "", "2 GB"


def _python(*words: str, **options: Any) -> Job:
    return partial(subprocess.run, [sys.executable, *words], check=True, capture_output=True, **options)


def _command(*words: str) -> Job:
    return _python("-c", "from scalescope.app.cli.main import main; raise SystemExit(main())", *words)


def start() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache:
        first = _python("-c", FIRST_CALL, env={**os.environ, "NUMBA_CACHE_DIR": cache})
        yield "The very first result, which compiles", f"{seconds(first):.1f} s", "", "", ""
        yield "A later process's first result", f"{medians(first, repeats=3)[0]:.2f} s", "", "", ""
    for words in (["--version"], ["--help"], ["points", "--help"]):
        ours, bare = medians(_command(*words), _python("-c", ""), repeats=3)
        yield f"`scalescope {' '.join(words)}`", f"{ours:.2f} s", f"bare Python: {bare:.2f} s", "", ""


def batch() -> Iterator[Row]:
    image, random = contests.photograph(2048), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for n, (y, x) in enumerate(random.integers(0, 2048 - 64, (8000, 2))):
            np.save(Path(folder, f"{n}.npy"), np.round(255 * image[y : y + 64, x : x + 64]).astype(np.uint8))
        job = _command("points", folder, "-o", str(Path(folder, "out")))
        yield "Top points of 8,000 files of 64 × 64", f"{seconds(job):.0f} s", "", "", ""
        yield "The same again, with nothing left to do", f"{seconds(job):.1f} s", "", "", ""


def window() -> Iterator[Row]:
    import window

    return window.rows()


PARTS = {
    part.__name__: part for part in (photographs, reconstruction, speed, memory, stacks, start, window, batch)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"Of {', '.join(PARTS)}. Default: all.")
    names = parser.parse_args().parts or list(PARTS)
    if not set(names) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    logging.getLogger("scalescope").setLevel(logging.ERROR)  # its notes would break up the table
    print(f"{platform.system()} {platform.machine()}, {cores()} cores")
    print(f"Three figures are for {', '.join(contests.PHOTOGRAPHS)}, at 512 × 512 unless a size is given.\n")
    print("| Work | ScaleScope | Peer | Ratio | Target |\n|---|---|---|---|---|")
    for name in names:
        for row in PARTS[name]():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
