"""From what a user names to a scene."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scalescope.core.errors import InputError
from scalescope.core.images.source import Source
from scalescope.core.space.recipe import Recipe
from scalescope.viz.scene.gallery import GALLERY
from scalescope.viz.scene.model import Scene, recipe_with
from scalescope.viz.scene.session import is_session, load_session

GALLERY_PREFIX = "gallery:"


def _stored(path: Path) -> Scene | None:
    if str(path).startswith(GALLERY_PREFIX) and not path.exists():
        if (figure := str(path).removeprefix(GALLERY_PREFIX)) not in GALLERY:
            raise InputError(f"{path}: the gallery has the figures {', '.join(GALLERY)}")
        return GALLERY[figure][1]()
    return load_session(path) if is_session(path) else None


def scene_from(paths: Sequence[Path], parameters: Mapping[str, Any]) -> Scene:
    """One session or gallery figure, or any images. `parameters` of recipes apply to all its spaces."""
    stored = {path: scene for path in paths if (scene := _stored(path))}
    if stored and len(paths) > 1:
        raise InputError(f"{next(iter(stored))}: a session opens alone, not together with other files")
    scene = stored[paths[0]] if stored else Scene.of(*(Recipe(Source.from_file(path)) for path in paths))
    spaces = (replace(space, recipe=recipe_with(space.recipe, parameters)) for space in scene.spaces)
    return replace(scene, spaces=tuple(spaces)).after(scene)
