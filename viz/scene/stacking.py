"""From a scene of slices to one of their stacks, and back."""

from collections.abc import Sequence
from dataclasses import replace

from scalescope.core.base.errors import InputError
from scalescope.core.data.images.image import Image
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.source import Source
from scalescope.core.space.recipe import Recipe, recipe_with
from scalescope.viz.scene.layers import PointFileLayer
from scalescope.viz.scene.model import Scene
from scalescope.viz.scene.planes import Planes


def with_recipes(scene: Scene, recipes: Sequence[Recipe]) -> Scene:
    """Between 2D and 3D, height changes its meaning, so only point files, masks and the view carry over."""
    if all(recipe.options.stack == scene.stack for recipe in recipes):
        pairs = zip(scene.spaces, recipes, strict=True)
        return replace(scene, spaces=tuple(replace(space, recipe=recipe) for space, recipe in pairs))
    fresh, spaces = Scene.of(*recipes), []
    for old, new in zip(scene.spaces, fresh.spaces, strict=True):
        files = (layer for layer in old.layers if isinstance(layer, PointFileLayer))
        spaces.append(replace(new, name=old.name, layers=(*new.layers, *files), mask=old.mask))
    view = replace(scene.view, arrangement=fresh.view.arrangement)
    return replace(fresh, spaces=tuple(spaces), view=view, planes=scene.planes)


def as_stacks(scene: Scene, images: Sequence[Image]) -> Scene:
    """`images` are those of its spaces. The planes cross at the slice that was shown."""
    recipes = []
    for space, image in zip(scene.spaces, images, strict=True):
        if not image.slices:
            raise InputError(f"{space.recipe.source.label} is no stack of slices")
        page = image.time_point if image.time_point > 1 else None
        exact = {} if space.recipe.settings.traits.exactly_alpha else {"family": "alpha", "method": "fourier"}
        recipes.append(recipe_with(space.recipe, {"stack": True, "page": page, **exact}))
    page, pages = scene.spaces[0].recipe.options.page, images[0].slice_pages
    planes = Planes(plane_z=pages.index(page) if page in pages else None)
    return replace(with_recipes(scene, recipes), planes=planes)


def current_slice(scene: Scene, image: Image) -> int:
    z = scene.planes.plane_z
    return image.slices // 2 if z is None else min(z, image.slices - 1)


def _slice_of(recipe: Recipe, image: Image, z: int) -> Recipe:
    if image.slice_pages:
        return recipe_with(recipe, {"stack": False, "page": image.slice_pages[z]})
    # The file has no page for it, so it becomes an input of its own.
    spacing = "{},{}mm".format(*image.spacing) if image.spacing else recipe.options.spacing
    source = Source.from_array(f"{recipe.source.name}, slice {z}", image.pixels[z])
    options = ImageOptions(spacing=spacing, square_pixels=recipe.options.square_pixels)
    return replace(recipe, source=source, options=options)


def as_slices(scene: Scene, images: Sequence[Image]) -> Scene:
    pairs = zip(scene.spaces, images, strict=True)
    return with_recipes(
        scene, [_slice_of(one.recipe, image, current_slice(scene, image)) for one, image in pairs]
    )
