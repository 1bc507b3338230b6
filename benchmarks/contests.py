"""The computations that the benchmark times. Each gives ScaleScope's job and its peer's."""

import os
import runpy
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import call
from pathlib import Path

import numpy as np
from skimage import color, data, transform

from scalescope.core import ScaleSpace, edit_image, find_points, load_image, trace_paths
from scalescope.core.base.arrays import Floats
from scalescope.core.base.work import THREADS
from scalescope.core.editing import Transform

SHARED = Path(__file__).resolve().parents[2] / "shared"
SIGMAS = np.geomspace(1, 32, 41)

Job = Callable[[], object]


PHOTOGRAPHS: dict[str, Callable[[], Floats]] = {  # each of 512 x 512
    "camera": lambda: data.camera() / 255,
    "astronaut": lambda: color.rgb2gray(data.astronaut()),
    "boat": lambda: np.array(
        load_image(SHARED / "data" / "oxford" / "boat" / "img1.png")[84:596, 169:681], float
    ),
}


def photograph(side: int, name: str = "camera") -> Floats:
    """A larger one is repeated with a gentle warp, so that no two parts are alike and none is mirrored."""
    if side == 512:
        return PHOTOGRAPHS[name]()
    shear = transform.AffineTransform(rotation=0.1, scale=1.01)
    warped = transform.warp(PHOTOGRAPHS[name](), shear, output_shape=(side, side), order=3, mode="wrap")
    return np.round(255 * warped) / 255  # as in a file; the spline's faint ripples would need a precise field


def classic(image: Floats, alpha: float = 1) -> Job:
    return partial(
        runpy.run_path(str(SHARED / "reference" / "baseline.py"))["top_points"], image, alpha, 1, 32
    )


def structure(image: Floats, alpha: float = 1) -> Job:
    def job() -> object:
        space = ScaleSpace(image, alpha, 1, 32)  # a new one, since a space keeps its results
        return trace_paths(space), find_points(space, "top-point")

    return job


def top_points(side: int, name: str = "camera") -> Job:
    image = photograph(side, name)
    return lambda: find_points(ScaleSpace(image, 1, 1, 32), "top-point")


def classic_top_points(side: int, name: str) -> Job:
    return classic(photograph(side, name))


def rebuilding(name: str) -> Job:
    import reconstruction

    return reconstruction.job(photograph(512, name))


def against_classic(alpha: float, image: Floats) -> tuple[Job, Job]:
    return structure(image, alpha), classic(image, alpha)


def slices(peer: str) -> tuple[Job, Job]:
    import cv2
    from scipy import ndimage

    image = photograph(512)
    single = image.astype(np.float32)
    peers = {
        "opencv": lambda sigma: cv2.GaussianBlur(image, (0, 0), sigma, borderType=cv2.BORDER_REFLECT),
        "opencv32": lambda sigma: cv2.GaussianBlur(single, (0, 0), sigma, borderType=cv2.BORDER_REFLECT),
        "scipy": lambda sigma: ndimage.gaussian_filter(image, sigma),
    }

    def each(blur: Callable[[float], Floats]) -> object:
        return [blur(sigma)[0, 0] for sigma in SIGMAS]

    return lambda: each(ScaleSpace(image, 1, 1, 32).slice), lambda: each(peers[peer])


def ten_times() -> tuple[Job, Job]:
    """Ten parts of one image against the whole of it, so that both hold the same structure."""
    whole = photograph(2560)[:1024]
    parts = [structure(part) for row in np.vsplit(whole, 2) for part in np.hsplit(row, 5)]
    return structure(whole), lambda: [part() and None for part in parts]


def _on_threads(threads: int, job: Job) -> object:
    os.environ[THREADS] = str(threads)
    try:
        return job()
    finally:
        del os.environ[THREADS]


def two_cores(image: Floats) -> tuple[Job, Job]:
    return partial(_on_threads, 2, structure(image)), partial(_on_threads, 1, structure(image))


def side_by_side(image: Floats) -> tuple[Job, Job]:
    """Two tracings on a core each, against one after the other: the most that this machine's cores give."""
    job = structure(image)

    def together() -> object:
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(call, [job, job]))

    return partial(_on_threads, 1, together), partial(_on_threads, 1, lambda: [job(), job()])


def local_edit() -> tuple[Job, Job]:
    """An object of 200 x 200 is moved in a colour photograph of 4000 x 3000."""
    image, region = np.tile(data.coffee(), (8, 7, 1))[:3000, :4000].copy(), np.zeros((3000, 4000), bool)
    region[1300:1500, 2000:2200] = True
    tracing = structure(photograph(512))
    return partial(edit_image, image, region, Transform(350, 120)), lambda: [tracing() for _ in range(3)]


def blobs(image: Floats) -> tuple[Job, Job]:
    from skimage.feature import blob_log

    peer = partial(blob_log, image, 1, 32, 21, 0.1)
    return lambda: find_points(ScaleSpace(image, 1, 1, 32), "laplacian-blob"), peer


def sift(image: Floats) -> tuple[Job, Job]:
    import cv2

    levels = np.round(255 * image).astype(np.uint8)
    return lambda: find_points(ScaleSpace(levels), "spectral-sift"), partial(cv2.SIFT.create().detect, levels)
