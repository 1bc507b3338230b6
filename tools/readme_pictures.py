"""Remake the README's movie, and the manual's plain 3D pictures: python -m tools.readme_pictures

Name some of `flight`, `over-alpha` and `gallery` to make only those.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import PIL.Image
from skimage import data

from scalescope.core import find_points
from scalescope.core.space.recipe import recipe_with
from scalescope.core.space.samples import sample
from scalescope.viz import render
from scalescope.viz.content.lens import best_azimuth
from scalescope.viz.content.needs import Results
from scalescope.viz.content.shapes import to_drawing
from scalescope.viz.content.spaces import space_of
from scalescope.viz.export.picture import studio
from scalescope.viz.export.settings import Shot
from scalescope.viz.scene.camera import Camera
from scalescope.viz.scene.layers import TableLayer
from scalescope.viz.scene.lens import CLOSE_ELEVATION, Lens
from scalescope.viz.scene.model import Scene, View
from scalescope.viz.scene.motion import eased, through
from scalescope.viz.scene.plan import contents_of, framed_slots, plan_for
from scalescope.viz.stage.layout import Placement, lay_out, outline

IMAGES = Path(__file__).parents[1] / "docs/images"
RANK = 21  # of the top point that is shown
SHOT, FRAMES, FPS = Shot(640, 400), 60, 15
RESULTS = Results()


def whole() -> Scene:
    return Scene.of(recipe_with(sample("Camera"), {"sigma_min": 2, "sigma_max": 64}))


def close_up() -> Scene:
    """What a click on the top point and on Lens give."""
    scene = whole()
    space = RESULTS.value(space_of(scene.spaces[0].recipe))
    x, y, sigma = map(float, np.asarray(find_points(space, "top-point"))[RANK])
    lens = Lens(x, y, sigma, reach=2, octaves=0.7, follows="selection")
    camera = Camera(best_azimuth(space, lens.aim, CLOSE_ELEVATION), CLOSE_ELEVATION)
    explained = scene.spaces[0].with_defining_layers("top-point", True)
    return replace(scene, spaces=(explained,), lens=lens, camera=camera)


def placed(scene: Scene) -> Placement:
    (slot,) = framed_slots(scene)
    return lay_out([RESULTS.value(plan_for(scene)[slot][0])], scene.view)[0]


def flight() -> None:
    """Down to the top point, where the whole dissolves into the lens."""
    view = View(axes=False, legend=False)
    far, near = replace(whole(), view=view), replace(close_up(), view=view)
    for index, layer in enumerate(far.spaces[0].layers):  # bolder, since the picture is small
        if isinstance(layer, TableLayer):
            far = far.with_space(0, far.spaces[0].with_layer(index, size=1.5 * layer.size))
    assert near.lens
    outer, inner, aspect = placed(far), placed(near), SHOT.width / SHOT.height
    point = to_drawing(*np.reshape(near.lens.focus, (3, 1)))[0]
    enlarged = inner.scale[0] / outer.scale[0]
    start = Camera(-10, 36).fitted(outline([outer]), aspect, False)
    motion = through([start.zoomed(1.1), near.camera.at(outer(point), 1.7 / enlarged)])
    frames = []
    with studio(SHOT) as off_screen:
        for done in np.linspace(0, 1, FRAMES):
            camera, share = motion(done), eased(np.clip((done - 0.58) / 0.2, 0, 1))
            aside = (camera.focus - outer(point)) * enlarged
            closer = camera.at(inner(point) + aside, (camera.distance or 1) * enlarged)
            pixels = np.zeros((SHOT.height, SHOT.width, 3))
            for weight, scene in (
                (1 - share, replace(far, camera=camera)),
                (share, replace(near, camera=closer)),
            ):
                if weight:
                    pixels += weight * off_screen.picture(scene, contents_of(scene, RESULTS))
            frames.append(PIL.Image.fromarray(pixels.round().astype(np.uint8)))
    durations = [1000 // FPS] * (FRAMES - 1) + [1200]
    frames[0].save(
        IMAGES / "flight.webp",
        save_all=True,
        append_images=frames[1:],
        duration=durations,
        quality=66,
        method=5,
    )


def over_alpha() -> None:
    show = "image,alpha-curves,alpha-points"
    pixels = render(data.camera()[60:220, 160:320], show=show, paths=120, size=(1000, 640))
    PIL.Image.fromarray(pixels).save(IMAGES / "over-alpha.webp", quality=88)


def gallery() -> None:
    for path in sorted(IMAGES.glob("figure-*.webp")):
        pixels = render(path.stem.replace("figure-", "gallery:"), size=(900, 600))
        PIL.Image.fromarray(pixels).save(path, quality=88)


if __name__ == "__main__":
    makers = {"flight": flight, "over-alpha": over_alpha, "gallery": gallery}
    for name in sys.argv[1:] or makers:
        makers[name]()
