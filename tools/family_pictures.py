"""Remake the pictures of the families' pages, by their own commands: python -m tools.family_pictures"""

import contextlib
import tempfile
from pathlib import Path

import numpy as np
import PIL.Image
from scipy import ndimage
from skimage import data, transform

from scalescope.app.cli.main import main as scalescope
from scalescope.core import load_image

IMAGES = Path(__file__).parents[1] / "docs/images"
COMMANDS = """
fields portrait.png --x 118 --y 214 --sigma 32 -o bank-responses.png
matching --measure pixels -o viewpoint.png
blur camera.png --noise 0.1 --sigma 0 -o noisy.npy
blur noisy.npy --sigma 4.47 -o gaussian.npy
blur noisy.npy --family perona-malik --edge-contrast 0.007 --edge-sigma 2 --sigma 4.47 -o diffused.npy
denoise noisy.npy --sharpness 1 --median 1 -o denoised.npy
denoise noisy.npy -o default.npy
"""
COMPARED = "noisy", "gaussian", "diffused", "denoised"
GAP = 6


def as_picture(pixels: np.ndarray) -> PIL.Image.Image:
    return PIL.Image.fromarray((255 * pixels.clip(0, 1)).round().astype(np.uint8))


def print_errors() -> None:
    """The table of perona-malik-family.md."""
    clean = load_image("camera.png")
    slope = ndimage.gaussian_gradient_magnitude(clean, 1)
    parts = slope >= 0, slope > np.quantile(slope, 0.9), slope < np.median(slope)
    for name in (*COMPARED, "default"):
        whole, edges, flat = (np.sqrt(np.mean((np.load(f"{name}.npy") - clean)[one] ** 2)) for one in parts)
        print(
            f"{name}: PSNR {-20 * np.log10(whole):.1f} dB, RMS {edges:.3f} at edges, {flat:.3f} in flat parts"
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        PIL.Image.fromarray(data.astronaut()[:256, 90:410]).save("portrait.png")
        as_picture(transform.downscale_local_mean(data.camera() / 255, 2)).save("camera.png")
        for line in COMMANDS.strip().splitlines():
            assert scalescope(line.split()) == 0, line
        print_errors()
        tiles = [np.pad(np.load(f"{name}.npy"), ((0, 0), (0, GAP)), constant_values=1) for name in COMPARED]
        as_picture(np.hstack(tiles)[:, :-GAP]).save(IMAGES / "perona-malik.webp", quality=88)
        for name in ("bank-responses", "viewpoint"):
            with PIL.Image.open(f"{name}.png") as picture:
                picture.thumbnail((1300, 900), PIL.Image.Resampling.LANCZOS)
                picture.convert("RGB").save(IMAGES / f"{name}.webp", quality=85)


if __name__ == "__main__":
    main()
