"""Everything that `scalescope render` does, for Python too."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PIL import ImageColor

from scalescope.core.base.arguments import check_kind, checked, described, spell_out
from scalescope.core.base.arrays import Integers
from scalescope.core.base.errors import InputError
from scalescope.core.base.notes import tell
from scalescope.core.base.output import check_output, format_of
from scalescope.core.base.parameters import specs
from scalescope.core.base.work import Progress, silent
from scalescope.core.data.images.facts import Pixels
from scalescope.core.data.images.pixels import as_floats
from scalescope.core.data.images.source import Source
from scalescope.core.families.catalogue import FAMILIES, own_settings
from scalescope.core.space.recipe import Recipe, recipe_of, recipe_parameters, recipe_with
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.level_sets.focus import check_focus, parse_focus
from scalescope.viz.content.lens import best_azimuth
from scalescope.viz.content.needs import Results
from scalescope.viz.content.shapes import Content
from scalescope.viz.content.spaces import space_of
from scalescope.viz.content.spots import IN_3D
from scalescope.viz.export.colours import Colours, recoloured
from scalescope.viz.export.figure import figure_of, save_figure
from scalescope.viz.export.gltf import save_gltf
from scalescope.viz.export.movie import save_movie
from scalescope.viz.export.picture import picture_format, picture_of, save_picture
from scalescope.viz.export.settings import (
    FLAT_VIEW,
    MOVIE_FORMATS,
    RENDER_FORMATS,
    Movie,
    Shot,
    is_flat,
    parse_size,
)
from scalescope.viz.scene.camera import VIEWS, Camera
from scalescope.viz.scene.compare import arranged, varied
from scalescope.viz.scene.layers import SliceLayer
from scalescope.viz.scene.lens import CLOSE_ELEVATION, LENS_OPTIONS, Cut, Lens
from scalescope.viz.scene.model import Filter, Flat, Scene, View
from scalescope.viz.scene.opening import scene_from
from scalescope.viz.scene.plan import notes_on, read_inputs
from scalescope.viz.scene.planes import Planes
from scalescope.viz.scene.session import EXTENSION, is_session, load_session, save_session
from scalescope.viz.scene.spots import with_spot_limits

_LOG = logging.getLogger("scalescope")
File = str | os.PathLike[str]


def _taken(options: dict[str, Any], names: Any) -> dict[str, Any]:
    return {name: options.pop(name) for name in list(options) if name in names}


def _is_file(one: object) -> bool:
    return isinstance(one, str | os.PathLike)


def _listed(inputs: Any) -> list[Any]:
    """Either all are files, or none is."""
    if isinstance(inputs, dict) or _is_file(inputs) or not isinstance(inputs, Iterable):
        return [inputs]
    if hasattr(inputs, "__array__") and np.asarray(inputs).dtype.kind not in "OU":
        return [inputs]
    several = list(inputs)
    if not several or len({_is_file(one) for one in several}) > 1:
        raise InputError(f"inputs must be either files, or scale spaces and arrays, not {described(several)}")
    is_row = isinstance(several[0], list | tuple) and all(np.isscalar(one) for one in several[0])
    return [several] if is_row else several


def _recipe(image: ScaleSpace | ArrayLike, name: str) -> Recipe:
    if isinstance(image, ScaleSpace):
        return recipe_of(image, name)
    check_kind("an input that is not a file", image, ScaleSpace | ArrayLike)
    if isinstance(image, Pixels):
        return recipe_of(ScaleSpace(image, stack=image.ndim == 3), name)
    return Recipe.opened(Source.from_array(name, as_floats(image)), {})


def _opened(inputs: list[Path] | list[Recipe], parameters: dict[str, Any]) -> Scene:
    if recipes := [recipe_with(one, parameters) for one in inputs if isinstance(one, Recipe)]:
        return Scene.of(*recipes)
    return scene_from([one for one in inputs if isinstance(one, Path)], parameters)


def _focused(scene: Scene, options: dict[str, Any], fresh: bool) -> Scene:
    """With the lens that the options ask for. A `fresh` scene also gets the surfaces of its top points."""
    changes, lens = _taken(options, LENS_OPTIONS), scene.lens
    if (focus := options.pop("focus", None)) is not None:
        lens = Lens(*parse_focus(focus))
        scene = replace(scene, camera=replace(scene.camera, distance=None))
        if fresh:
            scene = replace(
                scene, spaces=tuple(s.with_defining_layers("top-point", True) for s in scene.spaces)
            )
    if changes and not lens:
        raise InputError(f"{min(changes)} is a setting of the lens, so it needs a focus")
    scene = replace(scene, cut=replace(scene.cut, **_taken(options, specs(Cut))))
    return scene.with_lens(lens and replace(lens, **changes))


def _facing_lens(scene: Scene, results: Results, chosen: set[str]) -> Scene:
    """Seen from where the lens shows most, unless a direction is among the `chosen` options."""
    assert scene.lens
    space = results.value(space_of(scene.spaces[0].recipe))
    check_focus(space, scene.lens.focus)
    if chosen & {"view", "azimuth", "elevation"} or not scene.lens.close_up:
        return scene
    return replace(
        scene, camera=Camera(best_azimuth(space, scene.lens.aim, CLOSE_ELEVATION), CLOSE_ELEVATION)
    )


def _scene(inputs: list[Path] | list[Recipe], options: dict[str, Any]) -> Scene:
    """Takes the options that it uses out of `options`."""
    families = (options["compare"] or {}).get("family", ())
    own = {family: _taken(options, own_settings(family)) for family in families if family in FAMILIES}
    scene = _opened(inputs, _taken(options, recipe_parameters()))
    scene = _focused(
        scene, options, fresh=not any(isinstance(one, Path) and is_session(one) for one in inputs)
    )
    if (show := options.pop("show", None)) is not None:
        names = [name.strip() for name in show.split(",") if name.strip()] if isinstance(show, str) else show
        scene = replace(scene, spaces=tuple(space.showing(names) for space in scene.spaces))
    if (mask := options.pop("mask", None)) is not None:
        source = Source.from_file(mask) if _is_file(mask) else Source.from_array("mask", as_floats(mask))
        scene = replace(scene, spaces=tuple(replace(space, mask=source) for space in scene.spaces))
    if "arrangement" in options:
        scene = arranged(scene, options.pop("arrangement"))
    for name, values in (options.pop("compare", None) or {}).items():
        for index in reversed(range(len(scene.spaces))):
            scene = varied(scene, index, name, values).after(scene)
    spaces = (
        replace(s, recipe=recipe_with(s.recipe, own.get(s.recipe.settings.family, {}))) for s in scene.spaces
    )
    scene = replace(scene, spaces=tuple(with_spot_limits(space, options) for space in spaces))
    if (view := options.pop("view", None)) not in (None, *VIEWS, FLAT_VIEW):
        raise InputError(f"view must be one of {', '.join(VIEWS)}, {FLAT_VIEW}, not {view!r}")
    if (planes := _taken(options, specs(Planes))) and not scene.stack:
        raise InputError(f"{min(planes).replace('_', '-')} is a place in a stack, so it needs --stack")
    if str(options.get("background")).lower() in ImageColor.colormap:  # a name, such as white
        options["background"] = "#{:02x}{:02x}{:02x}".format(*ImageColor.getrgb(options["background"]))
    camera = VIEWS.get(view, scene.camera)
    if any(options.get(name) is not None for name in ("projection", "azimuth", "elevation")):
        camera = replace(camera, head_on=False)
    return replace(
        scene,
        view=replace(scene.view, **_taken(options, specs(scene.view))),
        filter=replace(scene.filter, **_taken(options, specs(scene.filter))),
        planes=replace(scene.planes, **planes),
        flat=replace(scene.flat, **_taken(options, specs(Flat))),
        camera=replace(camera, **_taken(options, ("azimuth", "elevation"))),
        **_taken(options, specs(scene)),
    )


def _tell_of_unseen_planes(scene: Scene, chosen: set[str]) -> None:
    idle = chosen & set(specs(Planes)) - ({"plane_z"} if scene.cut.keep != "all" else set())
    layers = (layer for space in scene.spaces for layer in space.layers)
    if idle and not any(isinstance(layer, SliceLayer) and layer.visible for layer in layers):
        flag = min(idle).replace("_", "-")
        tell(f"--{flag} moves a plane that is not shown; add slice to --show, or give --view 2d")


def _shot(size: Any, options: dict[str, Any]) -> Shot:
    sides = parse_size(size) if isinstance(size, str) else tuple(size) if isinstance(size, Iterable) else ()
    if len(sides) != 2:
        raise InputError(f"size must be (width, height) in pixels, not {described(size)}")
    return Shot(sides[0], sides[1], **_taken(options, ["transparent"]))


def _save(
    path: Path, format: str, scene: Scene, shot: Shot, movie: Movie, results: Results, progress: Progress
) -> None:
    if format == EXTENSION:
        save_session(path, scene)
    elif format == "gltf":
        save_gltf(path, scene, results, progress)
    elif format in MOVIE_FORMATS:
        save_movie(path, format, scene, shot, movie, results, progress)
    else:
        save_picture(path, picture_format(path, shot, format), scene, shot, results, progress)


@checked
def render(
    inputs: Any,
    output: File | None = None,
    *,
    size: tuple[int, int] | str = (Shot.width, Shot.height),
    format: str | None = None,
    compare: Mapping[str, Sequence[Any]] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Integers | None:
    """Draw scale spaces in 3D, without a window: as an array, a picture, a movie, glTF or a session.

    Parameters
    ----------
    inputs : ScaleSpace, array, str or path, or a list
        Scale spaces and images; or files of images and points; or the file of one session.
    output : str or path, optional
        The file to write.
    size : (width, height)
        In pixels.
    format : {"png", "jpg", "tif", "svg", "pdf", "mp4", "gif", "gltf", "scalescope"}, optional
        By default, as the output's extension says.
    compare : dict, optional
        A parameter and its values, such as `{"alpha": [0.5, 1]}`. Each value gets a space.
    progress : callable, optional
        Is called with the fraction done, and may raise to cancel.
    **options
        The flags of `scalescope render`, with underscores; its `--help-all` explains them. Those that are
        not given stay as the session or the `ScaleSpace` has them.

        - The space: `alpha`, `sigma_min`, `sigma_max`, `family` and the rest of `ScaleSpace`
        - What is shown: `show` (such as "image,volume"), `paths` and `points` (how many), `mask`, `sigma`
        - The picture: `view`, `azimuth` and `elevation` (degrees), `background`, `legend`, `transparent`
        - Inside: `focus` as (x, y, sigma) with `reach`, `octaves` and `outside`; `keep`, `cut`, `cut_from`
        - Colours: `contrast_from`, `contrast_to`, `colour_map`, `colour_bar`, `colour_by` (a column)
        - `view="2d"` draws the points over the image, as SVG and PDF always do: `backdrop`, `scale_bar`
        - A stack: `stack=True`, with `show="maximum"` or `"slice"`, and `plane_x`, `plane_y`, `plane_z`
        - A movie: `motion`, `seconds`, `fps`

    Returns
    -------
    ndarray or None
        Without an `output`, the picture as uint8 [row, column, RGB], or RGBA if it is `transparent`.

    Examples
    --------
    >>> from skimage import data
    >>> render(data.coins()[:64, :64], size=(320, 200), show="image,paths").shape
    (200, 320, 3)
    """
    given, progress, options = _listed(inputs), progress or silent, {**options, "compare": compare}
    paths = [Path(one) for one in given if _is_file(one)]
    names = [f"image {n}" for n in range(1, len(given) + 1)] if len(given) > 1 else ["image"]
    recipes = [] if paths else list(map(_recipe, given, names))
    chosen = {name for name, value in options.items() if value is not None}
    flat = is_flat(options.get("view"), None if output is None else Path(output), format)
    sliced = "sigma" in options or "plane_z" in options
    if flat and (sliced or not any(map(is_session, paths))):
        options.setdefault("backdrop", "slice" if sliced else "image")
    scene = recoloured(_scene(paths or recipes, options), _taken(options, specs(Colours)), flat)
    shot, movie = _shot(size, options), Movie(**_taken(options, specs(Movie)))
    if options:
        raise InputError(f"render has no option {min(options)!r}")
    if output is not None:
        check_output(Path(output), [*paths, *scene.files])
        format = format_of(Path(output), RENDER_FORMATS, format)
    elif format:
        raise InputError(f"the format {format!r} needs an output; without one, the picture is an array")
    results = read_inputs(scene)
    for one, recipe in zip(given, recipes, strict=False):
        if isinstance(one, ScaleSpace):
            results[space_of(recipe)] = one  # with all that has been found in it
            if format == EXTENSION and one.shape[-2:] != one.frame.whole:
                tell("the session holds only what cropping and reducing have left of the image")
    if "focus" in chosen:
        scene = _facing_lens(scene, results, chosen)
    if not flat and format != EXTENSION:
        _tell_of_unseen_planes(scene, chosen)
    for note in notes_on(scene, results):
        _LOG.warning(note)
    if scene.view.physical and not all(
        any(results[space_of(s.recipe)].frame.millimetres) for s in scene.spaces
    ):
        tell("a pixel's size is not known, so lengths are in pixels; --spacing gives it")
    picture = None
    if output is None or format is None:
        picture = np.array((figure_of if flat else picture_of)(scene, shot, results, progress))
    elif flat and format != EXTENSION:
        save_figure(Path(output), format, scene, shot, results, progress)
    else:
        _save(Path(output), format, scene, shot, movie, results, progress)
    for content in results.values():
        if type(content) is Content:
            _LOG.warning("a layer shows nothing: %s", content.note)
    advice = (note for content in results.values() if isinstance(content, Content) for note in content.advice)
    tell(*dict.fromkeys(note for note in advice if not (flat and note.startswith(IN_3D))))
    return picture


def _option_defaults() -> dict[str, Any]:
    declared = {name: spec for name, (_, spec) in recipe_parameters().items()}
    declared |= specs(Filter) | specs(Scene) | specs(View) | specs(Movie) | specs(Colours) | specs(Flat)
    declared |= {"transparent": specs(Shot)["transparent"]}
    declared |= {name: specs(Camera)[name] for name in ("azimuth", "elevation")}
    declared |= specs(Cut) | specs(Planes) | {name: specs(Lens)[name] for name in LENS_OPTIONS}
    return dict.fromkeys(["show", "mask", "view", "focus"]) | {
        name: spec.default for name, spec in declared.items()
    }


spell_out(render, _option_defaults())


@checked
def session_spaces(path: File) -> list[ScaleSpace]:
    """Read the scale spaces of a saved session.

    Parameters
    ----------
    path : str or path
        A `.scalescope` file.

    Returns
    -------
    list of ScaleSpace
        In the session's order.

    Examples
    --------
    >>> render(np.eye(16), "two.scalescope", compare={"alpha": [0.5, 1]})
    >>> [space.alpha for space in session_spaces("two.scalescope")]
    [0.5, 1.0]
    """
    return [space.recipe.build() for space in load_session(Path(path)).spaces]
