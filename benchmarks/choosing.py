"""The ways to choose points, by their reconstructions: python benchmarks/choosing.py"""

import numpy as np
from scipy.spatial.distance import pdist
from skimage import data, transform

from scalescope.core import ScaleSpace, choose_points, compare_images, find_points, reconstruct

CHOICES = (
    ("strongest", 200, None),
    ("distance", 200, None),
    ("distance", 200, 4),
    ("canonical", 200, None),
    ("canonical", 200, 4),
    ("greedy", 200, None),
    ("greedy", 100, None),
)


def main() -> None:
    image = transform.downscale_local_mean(data.camera() / 255, 4)
    space = ScaleSpace(image)
    points = find_points(space, "all", jet=True)
    print(f"Of {len(points):,} points\n")
    print("| Choice | Points | Least distance | RMSE | MSDE |\n|---|--:|--:|--:|--:|")
    for method, count, distance in CHOICES:
        chosen = choose_points(space, points, count, method, distance=distance)
        errors = compare_images(image, reconstruct(chosen), ["rmse", "msde"])
        name = f"{method}, `--distance {distance}`" if distance else method
        least = pdist(np.c_[chosen.x, chosen.y]).min()
        print(f"| {name} | {count} | {least:.1f} | {errors['rmse']:.4f} | {errors['msde']:.5f} |")


if __name__ == "__main__":
    main()
