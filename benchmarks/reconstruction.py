"""Reconstruction from 3,000 points. Run alone, it prints the time and the accuracy on three photographs."""

import time
from collections.abc import Callable

import numpy as np
from skimage import color, data, transform

from scalescope.core import Points, ScaleSpace, find_points, reconstruct
from scalescope.core.base.arrays import Floats
from scalescope.core.data.points import JET
from scalescope.core.structure.jets import described

COUNT = 3000


def _points(image: Floats) -> Points:
    """Those of `scalescope reconstruct --count 3000`."""
    return find_points(ScaleSpace(image), "hessian-blob", count=COUNT, at_limits=True, jet=True)


def job(image: Floats) -> Callable[[], object]:
    """The points are found beforehand."""
    points = _points(image)
    return lambda: reconstruct(points)


def _misfit(points: Points, rebuilt: Floats) -> float:
    """The largest error of a scale-normalised derivative."""
    found = described(ScaleSpace(rebuilt), points, jet=True)
    return max(
        np.abs((found.columns[name] - points.columns[name]) * points.sigma ** sum(orders)).max()
        for orders, name in JET.items()
    )


def main() -> None:
    photographs = {
        "camera": data.camera() / 255,
        "astronaut": color.rgb2gray(data.astronaut()),
        "coffee": transform.resize(color.rgb2gray(data.coffee())[:, 100:500], (512, 512), order=3),
    }
    for name, image in photographs.items():
        points = _points(image)
        reconstruct(points[:300])  # loads the compiled code
        start = time.perf_counter()
        rebuilt = reconstruct(points)
        seconds, error = time.perf_counter() - start, 255 * np.sqrt(np.mean((rebuilt - image) ** 2))
        print(f"{name}: {seconds:.2f} s, RMS error {error:.2f} of 255, misfit {_misfit(points, rebuilt):.4f}")


if __name__ == "__main__":
    main()
