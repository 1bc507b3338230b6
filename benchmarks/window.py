"""The window beside a bare pyvistaqt one. Each figure comes from a fresh process that runs probes.py."""

import contextlib
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import contests
import numpy as np
import PIL.Image
from skimage import data, transform

from scalescope.app import preparation

Row = tuple[str, str, str, str, str]
Figures = dict[str, Any]


@contextlib.contextmanager
def _display() -> Iterator[dict[str, str]]:
    """The variables that lead to a display."""
    if sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        yield {}
        return
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", "1600x1000x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout is not None
            yield {"DISPLAY": f":{server.stdout.readline().strip()}"}
        finally:
            server.terminate()


def probe(variables: dict[str, str], *words: object) -> Figures:
    with tempfile.TemporaryDirectory() as settings:
        variables = {**os.environ, **variables, "PYTHONDONTWRITEBYTECODE": ""}  # an installation has bytecode
        command = [Path(__file__).with_name("probes.py"), settings, time.time(), *words]
        output = subprocess.check_output([sys.executable, *map(str, command)], env=variables, timeout=600)
    figures: Figures = json.loads(output.splitlines()[-1])
    return figures


def _medians(runs: list[Figures]) -> Figures:
    return {name: statistics.median(run[name] for run in runs) for name in runs[0]}


def _shown(variables: dict[str, str]) -> Iterator[Row]:
    rounds = [(probe(variables, "start"), probe(variables, "bare_start")) for _ in range(6)]
    ours, bare = (_medians(list(runs)) for runs in zip(*rounds[1:], strict=True))  # the first warms up
    ratio = f"{ours['shown'] / bare['shown']:.2f} times the time"
    peer = f"bare pyvistaqt: {bare['shown']:.2f} s"
    yield "Window shown", f"{ours['shown']:.2f} s", peer, ratio, "at most 1.3"
    yield "Its sample traced and drawn", f"{ours['whole']:.2f} s", "", "", ""
    yield _stall("Longest stall meanwhile", ours)


def _stall(work: str, figures: Figures) -> Row:
    stall, between = (f"{1000 * figures[name]:.0f} ms" for name in ("stall", "between"))
    return work, f"{stall}; {between} apart from drawing", "", "", "under 100 ms"


def _alpha(variables: dict[str, str], folder: Path) -> Iterator[Row]:
    from scalescope.core.space.samples import sample

    (folder / "camera.png").write_bytes(sample("Camera").source.data)
    ours = _medians([probe(variables, "alpha", folder / "camera.png") for _ in range(3)])
    yield (
        "First structure on screen after a change of alpha, 512 × 512",
        f"{ours['first']:.2f} s",
        f"all of it: {ours['whole']:.2f} s",
        f"{ours['first'] / ours['whole']:.2f} of the time",
        "at most 0.2",
    )
    yield _stall("Longest stall meanwhile", ours)


def _flying(variables: dict[str, str]) -> Iterator[Row]:
    variables, rounds = {**variables, "LIBGL_ALWAYS_SOFTWARE": "1"}, []
    for _ in range(3):
        ours = probe(variables, "fly")
        rounds.append((ours, probe(variables, "bare_fly", ours["width"], ours["height"])))
    ours, bare = (_medians(list(runs)) for runs in zip(*rounds, strict=True))
    yield (
        f"Flying in the default scene, {ours['width']} × {ours['height']}, software GL",
        f"{ours['rate']:.0f} frames/s",
        f"empty pyvistaqt: {bare['rate']:.0f} frames/s",
        f"{ours['rate'] / bare['rate']:.2f} of the rate",
        "at least 0.5",
    )


def _opening(variables: dict[str, str], folder: Path) -> Iterator[Row]:
    """The small photograph is the corner of the large one, so that both lenses hold the same."""
    turn = transform.AffineTransform(rotation=0.1, scale=1.01)
    colours = transform.warp(data.astronaut(), turn, output_shape=(3000, 4000), order=1, mode="wrap")
    photograph, figures = PIL.Image.fromarray(np.round(255 * colours).astype(np.uint8)), []
    for one in (photograph, photograph.crop((0, 0, 512, 512))):
        one.save(folder / "photograph.jpg", quality=90)
        opened = {**variables, "OPENED": str(folder / "photograph.jpg")}
        runs = [probe({**opened, "BRIEFLY": "1" * bool(n)}, "opening") for n in range(3)]
        figures.append(runs[0] | _medians(runs[::-1]))
    large, small = figures
    for name, work, goal in (
        ("first", "First structure after opening a JPEG of 4000 × 3000", "about 1"),
        ("lens", "The paths in a lens that is opened just then", ""),
        ("moved", "The paths in that lens after a move, while the whole is traced", "about 1"),
        ("whole", "All of it traced and drawn", ""),
    ):
        ratio = f"{large[name] / small[name]:.2f} times the time" if name != "whole" else ""
        yield work, f"{large[name]:.2f} s", f"512 × 512: {small[name]:.2f} s", ratio, goal
    work, stall, _, _, goal = _stall("Longest stall meanwhile", large)
    yield work, stall, f"512 × 512: {1000 * small['stall']:.0f} ms", "", goal


def _lens(variables: dict[str, str], folder: Path) -> Iterator[Row]:
    """The large image starts with the small one, so that both lenses hold the same."""
    tile, figures = np.round(255 * contests.photograph(256)).astype(np.uint8), {}
    for side in (256, 4096):
        np.save(folder / "tiled.npy", np.pad(tile, (0, side - 256), "symmetric"))
        figures[side] = ours = probe(
            {**variables, "LIBGL_ALWAYS_SOFTWARE": "1"}, "lens", folder / "tiled.npy"
        )
        work, frame = f"A new lens on screen, {side} × {side}", f"a frame: {1000 * ours['frame']:.0f} ms"
        yield (
            work,
            f"{1000 * ours['lens']:.0f} ms",
            frame,
            f"{ours['lens'] / ours['frame']:.1f} frames",
            "at most 3",
        )
    ratio = f"{figures[4096]['lens'] / figures[256]['lens']:.2f} times the time"
    yield "The lens in the large image against the small one", "", "", ratio, "about 1"


def _empty_caches(folder: Path) -> dict[str, str]:
    """Of compiled code, bytecode, shaders and fonts."""
    names = "NUMBA_CACHE_DIR", "PYTHONPYCACHEPREFIX", "MESA_SHADER_CACHE_DIR", "MPLCONFIGDIR"
    return {name: str(folder / name) for name in names}


def _first_run_prepared(variables: dict[str, str], folder: Path) -> Iterator[Row]:
    variables, began = variables | _empty_caches(folder / "prepared"), time.time()
    commands = [preparation.command(sys.executable, step) for step in preparation.FIRST_WINDOW]
    environment = os.environ | variables | {"PYTHONDONTWRITEBYTECODE": ""}  # the standard library's too
    for process in [subprocess.Popen(command, env=environment) for command in commands]:
        if process.wait():
            raise subprocess.CalledProcessError(process.returncode, process.args)
    yield "What `run.py` compiles while it installs", f"{time.time() - began:.1f} s", "", "", ""
    first, later = probe(variables, "start"), _medians([probe(variables, "start") for _ in range(3)])
    yield (
        "The very first window after that, until its sample is traced",
        f"{first['whole']:.2f} s",
        f"a later start: {later['whole']:.2f} s",
        f"{first['whole'] / later['whole']:.2f} times the time",
        "at most 1.5",
    )


def _first_run_unprepared(variables: dict[str, str], folder: Path) -> Iterator[Row]:
    caches = _empty_caches(folder / "unprepared")
    del caches["PYTHONPYCACHEPREFIX"]  # pip makes bytecode
    ours = probe(variables | caches, "start")
    times = "the image in {image:.1f} s, critical points in {structure:.1f} s, traced in {whole:.1f} s"
    yield "The very first window of another installation, which compiles", times.format(**ours), "", "", ""
    yield _stall("Longest stall meanwhile", ours)


def rows() -> Iterator[Row]:
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or shutil.which("Xvfb")):
        yield "The window", "skipped: there is no display and no Xvfb", "", "", ""
        return
    with _display() as variables, tempfile.TemporaryDirectory() as folder:
        yield from _shown(variables)
        yield from _alpha(variables, Path(folder))
        yield from _flying(variables)
        yield from _opening(variables, Path(folder))
        yield from _lens(variables, Path(folder))
        yield from _first_run_prepared(variables, Path(folder))
        yield from _first_run_unprepared(variables, Path(folder))
