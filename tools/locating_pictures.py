"""Remake the pictures of docs/do/locating.md: python -m tools.locating_pictures"""

import tempfile
from pathlib import Path

import numpy as np
import PIL.Image
from skimage import color, data, transform

from scalescope.core import locate
from scalescope.core.applications.locating.drawing import side_by_side
from scalescope.core.data.images.source import Source
from scalescope.core.space.recipe import Recipe
from scalescope.viz import render
from scalescope.viz.scene.locating import with_object
from scalescope.viz.scene.model import Scene
from scalescope.viz.scene.session import save_session

CORNERS = np.array([(0, 0), (199, 0), (199, 219), (0, 219)])
COPIES = (
    [(110, 20), (215, 85), (145, 200), (35, 135)],
    [(490, 30), (565, 60), (560, 205), (485, 250)],
    [(215, 205), (375, 225), (365, 385), (185, 370)],
)


IMAGES = Path(__file__).parents[1] / "docs/images"


def in_3d(portrait: np.ndarray, table: np.ndarray) -> np.ndarray:
    scene = Scene.of(Recipe(Source.from_array("Scene", table)))
    scene = with_object(scene, 0, Recipe(Source.from_array("Object", portrait)))
    with tempfile.TemporaryDirectory() as folder:
        save_session(session := Path(folder, "located.scalescope"), scene)
        return np.asarray(render(session, size=(1200, 640)))


def main() -> None:
    portrait, table = color.rgb2gray(data.astronaut())[20:240, 125:325], color.rgb2gray(data.coffee())
    scene = table
    for corners in COPIES:
        back = transform.estimate_transform("projective", np.array(corners), CORNERS)
        above, cover = (
            transform.warp(layer, back, output_shape=table.shape) for layer in (portrait, portrait * 0 + 1)
        )
        scene = scene * (1 - cover) + above
    y, x = np.indices(table.shape)
    scene = np.where(np.hypot(x - 375, y - 275) < 85, table, scene)
    picture = side_by_side((portrait, scene), ((0, 1), (0, 1)), locate(portrait, scene))
    PIL.Image.fromarray(picture).save(IMAGES / "locating.webp", quality=88)
    PIL.Image.fromarray(in_3d(portrait, scene)).save(IMAGES / "locating-window.webp", quality=85)


if __name__ == "__main__":
    main()
