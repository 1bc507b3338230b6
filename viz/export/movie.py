"""Movies of a scene."""

import contextlib
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from scalescope.core.arrays import Floats
from scalescope.core.errors import InputError
from scalescope.core.files.output import writing
from scalescope.core.space.recipe import recipe_with
from scalescope.core.work import Progress, part, silent
from scalescope.viz.content.needs import Results
from scalescope.viz.content.plan import ExtentSlot, contents_of, plan_for
from scalescope.viz.content.shapes import Extent
from scalescope.viz.export.picture import studio
from scalescope.viz.export.settings import Movie, Shot
from scalescope.viz.scene.camera import Camera
from scalescope.viz.scene.model import Scene
from scalescope.viz.scene.motion import through
from scalescope.viz.stage.layout import lay_out, outline

_ENCODINGS = {
    # H.264 as every player takes it, which needs even sides.
    "mp4": ["-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2", "-c:v", "libx264", "-pix_fmt", "yuv420p", "-crf", "17"],
    "gif": ["-vf", "split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=none"],
}


def _steady(camera: Camera, corners: Floats, aspect: float, parallel: bool) -> Camera:
    """For an orbit: fitted from every side, since fitting each frame would make the picture pump."""
    if camera.distance is not None:
        return camera
    fits = [camera.orbited(turn, 0).fitted(corners, aspect, parallel) for turn in range(0, 360, 15)]
    return camera.at(np.mean([fit.focus for fit in fits], axis=0), max(fit.distance or 0 for fit in fits))


def storyboard(scene: Scene, movie: Movie, extents: list[Extent], aspect: float) -> Callable[[int], Scene]:
    """The scene of each frame."""
    corners, parallel, last = outline(lay_out(extents, scene.view)), scene.view.parallel, movie.frames - 1
    if movie.motion == "orbit":
        camera = _steady(scene.camera, corners, aspect, parallel)
        return lambda n: replace(scene, camera=camera.orbited(360 * n / movie.frames, 0))
    if movie.motion == "sigma":
        low, high = min(e.sigma_min for e in extents), max(e.sigma_max for e in extents)
        sliced = replace(scene, spaces=tuple(space.with_slice() for space in scene.spaces))
        return lambda n: replace(sliced, sigma=low * (high / low) ** (n / last))
    if movie.motion == "alpha":

        def at(n: int) -> Scene:
            alpha = {"alpha": round(movie.alpha_from + (movie.alpha_to - movie.alpha_from) * n / last, 3)}
            spaces = tuple(replace(space, recipe=recipe_with(space.recipe, alpha)) for space in scene.spaces)
            return replace(scene, spaces=spaces, selection=None)

        return at
    if len(scene.views) < 2:
        raise InputError("a flight needs two saved views or more; save them in the window, under View")
    flight = through([view.fitted(corners, aspect, parallel) for view in scene.views])
    return lambda n: replace(scene, camera=flight(n / last))


def _caption(scene: Scene, movie: Movie) -> str:
    captions = {
        "sigma": f"σ = {scene.sigma:.2f}",
        "alpha": f"α = {scene.spaces[0].recipe.settings.alpha:.2f}",
    }
    return captions.get(movie.motion, "")


@contextlib.contextmanager
def _encoder(path: Path, format: str, shot: Shot, rate: int) -> Iterator[Callable[[bytes], object]]:
    import imageio_ffmpeg

    with writing(path) as draft:
        source = f"-y -f rawvideo -pix_fmt rgb24 -s {shot.width}x{shot.height} -r {rate} -i -".split()
        command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *source, *_ENCODINGS[format], "-f", format]
        with subprocess.Popen(
            [*command, f"file:{draft}"], stdin=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0
        ) as process:
            assert process.stdin is not None
            try:
                with contextlib.suppress(BrokenPipeError):  # its message says why
                    yield process.stdin.write
                complaint = process.communicate()[1].decode(errors="replace").strip()
            finally:
                process.kill()
        if process.returncode or complaint:
            raise InputError(f"{path}: cannot write: {(complaint or 'the encoder stopped').splitlines()[-1]}")


def save_movie(
    path: Path,
    format: str,
    scene: Scene,
    shot: Shot,
    movie: Movie,
    results: Results,
    progress: Progress = silent,
) -> None:
    if shot.transparent:
        raise InputError(f"{path}: a movie cannot be transparent")
    plan = plan_for(scene)
    extents = [results.value(plan[ExtentSlot(s)][0]) for s in range(len(scene.spaces))]
    scene_at = storyboard(scene, movie, extents, shot.width / shot.height)
    scene_at(movie.frames - 1)  # a sweep that ends out of range fails now
    with studio(shot) as off_screen, _encoder(path, format, shot, movie.fps) as write:
        for n in range(movie.frames):
            frame = scene_at(n)
            contents = contents_of(frame, results, part(progress, n / movie.frames, (n + 1) / movie.frames))
            results.keep(options[0] for options in plan_for(frame).values())
            write(off_screen.picture(frame, contents, _caption(frame, movie)).tobytes())
            progress((n + 1) / movie.frames)
