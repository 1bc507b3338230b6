"""From what a user names to a scene."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scalescope.core.errors import InputError
from scalescope.core.files.points_reading import holds_points
from scalescope.core.images.source import Source
from scalescope.core.space.recipe import Recipe, recipe_with
from scalescope.viz.scene import palette
from scalescope.viz.scene.gallery import GALLERY
from scalescope.viz.scene.layers import PointFileLayer
from scalescope.viz.scene.model import Scene, Space
from scalescope.viz.scene.session import is_session, load_session

GALLERY_PREFIX = "gallery:"
_FILE_COLOURS = (palette.VERMILION, palette.BLUE, palette.GREEN, palette.PURPLE)


def _stored(path: Path) -> Scene | None:
    if str(path).startswith(GALLERY_PREFIX) and not path.exists():
        if (figure := str(path).removeprefix(GALLERY_PREFIX)) not in GALLERY:
            raise InputError(f"{path}: the gallery has the figures {', '.join(GALLERY)}")
        return GALLERY[figure][1]()
    return load_session(path) if is_session(path) else None


def with_point_files(space: Space, sources: Sequence[Source]) -> Space:
    used = sum(isinstance(layer, PointFileLayer) for layer in space.layers)
    layers = (
        PointFileLayer(name=source.name, source=source, colour=_FILE_COLOURS[n % len(_FILE_COLOURS)])
        for n, source in enumerate(sources, used)
    )
    return replace(space, layers=(*space.layers, *layers))


def scene_from(paths: Sequence[Path], parameters: Mapping[str, Any]) -> Scene:
    """One session or gallery figure, or any images. `parameters` of recipes apply to all its spaces.

    Point files become layers of the image before them.
    """
    stored = {path: scene for path in paths if (scene := _stored(path))}
    if stored and len(paths) > 1:
        raise InputError(f"{next(iter(stored))}: a session opens alone, not together with other files")
    if stored:
        scene = stored[paths[0]]
        spaces = (replace(space, recipe=recipe_with(space.recipe, parameters)) for space in scene.spaces)
        return replace(scene, spaces=tuple(spaces)).after(scene)
    recipes: list[Recipe] = []
    point_files = []
    for source in map(Source.from_file, paths):
        if holds_points(source.data):
            point_files.append((max(len(recipes) - 1, 0), source))
        else:
            recipes.append(Recipe.opened(source, parameters))
    if not recipes:
        raise InputError(f"{paths[0]}: points are shown on an image; name one too")
    scene = Scene.of(*recipes)
    for index, source in point_files:
        scene = scene.with_space(index, with_point_files(scene.spaces[index], [source]))
    return scene
