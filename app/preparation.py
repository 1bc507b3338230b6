"""Compile ahead of the first use, by doing each kind of work on a small image.

`python -m scalescope.app.preparation STEP` does one of the `STEPS`. Until then this file uses only the
standard library: the set-up scripts import it before anything is installed.
"""

import hashlib
import importlib
import logging
import os
import sys
import threading
from pathlib import Path

SCIPY_PARTS = ("fft", "ndimage", "linalg", "sparse.csgraph", "spatial", "interpolate")  # that the window uses
FIRST_WINDOW = ("tracer", "window")  # the steps that it would wait for; they can run side by side


def command(python: str | Path, step: str) -> list[str]:
    return [str(python), "-P", "-m", "scalescope.app.preparation", step]


def compiled_sources() -> str:
    """A digest that changes whenever one of them does."""
    sources = map(Path.read_bytes, sorted((Path(__file__).parents[1] / "core").rglob("*.py")))
    return hashlib.sha256(b"".join(one for one in sources if b"core.base.compiled" in one)).hexdigest()[:16]


def _tracer() -> None:
    from scalescope.core import ScaleSpace, find_points, trace_paths
    from scalescope.core.space.samples import FIRST, sample

    first = sample(FIRST).build()
    for space in (first, ScaleSpace(first.pixels[80:128, 80:128])):  # with a flat background, and without
        trace_paths(space)
        find_points(space, "top-point")
        space.derivative(8, 8, 2)
    ScaleSpace(first.pixels, alpha=0.75, sigma_max=2).field()  # alpha is what people change first


def _window() -> None:
    """Python keeps the bytecode of what it imports, which is a small part of all that is installed."""
    for name in ("cli.main", "cli.window", "window.launch"):
        importlib.import_module(f"scalescope.app.{name}")
    for name in SCIPY_PARTS:
        importlib.import_module(f"scipy.{name}")


def _rest() -> None:
    """What people do next, the likeliest first. It gives way to all other work, and ends with its input."""
    import psutil

    def leave_with_the_window() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(1)

    psutil.Process().nice(psutil.IDLE_PRIORITY_CLASS if sys.platform == "win32" else 19)
    threading.Thread(target=leave_with_the_window, daemon=True).start()
    from scalescope.core import ScaleSpace, build_hierarchy, find_points, locate
    from scalescope.core.space.samples import STACKS, sample

    _tracer()
    pixels = sample("Camera").read().pixels[::4, ::4]
    space = ScaleSpace(pixels)
    find_points(space, "laplacian-blob")
    build_hierarchy(space)
    find_points(space, "spot")
    find_points(space, "spectral-sift")
    locate(pixels[20:100, 20:100], pixels)
    stack = ScaleSpace(sample(next(iter(STACKS))).read().pixels[:12, 32:64, 80:], sigma_max=2, stack=True)
    for type in ("spot", "laplacian-blob"):
        find_points(stack, type)


STEPS = {"tracer": _tracer, "window": _window, "rest": _rest}

if __name__ == "__main__":
    sys.dont_write_bytecode = False  # as pip has it: this is part of installing
    logging.disable()  # notes on these images are of no use to anyone
    STEPS[sys.argv[1]]()
