"""The data behind a scene's layers, as files."""

from pathlib import Path

from scalescope.core.errors import InputError
from scalescope.core.files.output import format_of
from scalescope.core.files.tables import PATH_FORMATS, path_columns, point_columns, write_csv
from scalescope.core.work import Progress, part
from scalescope.viz.content import structure
from scalescope.viz.content.needs import Results
from scalescope.viz.content.plan import layer_needs
from scalescope.viz.content.spaces import extent, space_of
from scalescope.viz.export.meshes import SURFACE_FORMATS, write_paths, write_surfaces
from scalescope.viz.scene.layers import SurfaceLayer
from scalescope.viz.scene.model import Scene, Space


def save_points(
    path: Path, scene: Scene, space: int, type: str, filtered: bool, results: Results, progress: Progress
) -> None:
    format_of(path, ("csv",))
    found = results.value(structure.structure(space_of(scene.spaces[space].recipe)), part(progress, 0, 0.7))
    points = structure.points_of(found, type)
    if filtered:
        points = points[structure.shown_points(points, found.paths, scene.filter)]
    write_csv(path, point_columns(points), part(progress, 0.7, 1))


def save_paths(
    path: Path, scene: Scene, space: int, filtered: bool, results: Results, progress: Progress
) -> None:
    format, built = format_of(path, PATH_FORMATS), space_of(scene.spaces[space].recipe)
    paths = results.value(structure.structure(built), part(progress, 0, 0.5)).paths
    if filtered:
        paths = paths[structure.shown_paths(paths, scene.filter)]
    if format == "csv":
        write_csv(path, path_columns(paths), part(progress, 0.5, 1))
    else:
        write_paths(path, paths, results.value(extent(built)))


def visible_surfaces(space: Space) -> list[SurfaceLayer]:
    return [layer for layer in space.layers if isinstance(layer, SurfaceLayer) and layer.visible]


def save_surfaces(
    path: Path, chosen: str | None, scene: Scene, space: int, results: Results, progress: Progress
) -> None:
    format, built = format_of(path, SURFACE_FORMATS, chosen), space_of(scene.spaces[space].recipe)
    if not (layers := visible_surfaces(scene.spaces[space])):
        raise InputError(f"{path}: no surface is shown, so there is nothing to write")
    needs = [layer_needs(scene, built, layer)[0] for layer in layers]
    results.complete(needs, progress)
    surfaces = [(results[need], layer.colour) for need, layer in zip(needs, layers, strict=True)]
    write_surfaces(path, format, surfaces, results.value(extent(built)), scene.filter.span)
