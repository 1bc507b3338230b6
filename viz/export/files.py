"""The data behind a scene's layers, as files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scalescope.core.base.output import format_of
from scalescope.core.base.parameters import parameter
from scalescope.core.base.work import Progress, part
from scalescope.core.data.images.image import Image
from scalescope.core.data.points import joined
from scalescope.core.files.points_writing import point_format, save_points
from scalescope.core.files.provenance import with_provenance
from scalescope.core.files.tables import PATH_FORMATS, path_columns, write_csv
from scalescope.core.files.tree import TREE_FORMATS, write_hierarchy
from scalescope.core.files.volumes import save_volume
from scalescope.core.space.recipe import Recipe
from scalescope.core.structure.choice import PointDetails
from scalescope.core.structure.jets import described
from scalescope.viz.content import levels, structure
from scalescope.viz.content.needs import Need, Results
from scalescope.viz.content.spaces import extent, image_of, space_of
from scalescope.viz.export import meshes
from scalescope.viz.scene.layers import CurvesLayer, PointsLayer, SurfaceLayer
from scalescope.viz.scene.model import Scene, SceneSpace
from scalescope.viz.scene.plan import context_of, need_of


def visible_surfaces(space: SceneSpace) -> list[SurfaceLayer]:
    return [layer for layer in space.layers if isinstance(layer, SurfaceLayer) and layer.visible]


def visible_points(space: SceneSpace) -> list[PointsLayer]:
    return [layer for layer in space.layers if isinstance(layer, PointsLayer) and layer.visible]


@dataclass(frozen=True)
class PointExport(PointDetails):
    filtered: bool = parameter(
        False, "switch", "Only those that are shown", "Apply the scene's filter and mask."
    )


@dataclass(frozen=True)
class Export:
    """Writes data of one space of a scene to one file. What `results` lacks is computed."""

    path: Path
    scene: Scene
    space: int
    results: Results
    progress: Progress

    @property
    def _recipe(self) -> Recipe:
        return self.scene.spaces[self.space].recipe

    @property
    def _built(self) -> Need[Any]:
        return space_of(self._recipe)

    @property
    def _image(self) -> Image:
        return self.results.value(image_of(self._recipe))

    def _value(self, need: Need[Any]) -> Any:
        return self.results.value(need, part(self.progress, 0, 0.6))

    def points(self, types: Sequence[str], options: PointExport, format: str | None = None) -> None:
        format, chosen, sets = point_format(self.path, format), self.scene.filter, []
        thresholds = {one.type: one.threshold for one in visible_points(self.scene.spaces[self.space])}
        for type in types:
            context, spots = context_of(self.scene, self.space), self.scene.spaces[self.space].spots
            if type == "spot" and spots:  # those that are not counted are mere candidates
                found = self._value(spots.points(context))
                sets.append(found.points[found.shown(spots.filter(context), spots.threshold)])
                continue
            found = self._value(context.points(type))
            rows = found.shown(chosen, thresholds.get(type)) if options.filtered else slice(None)
            sets.append(found.under(chosen.stability)[rows])
        points = described(self._value(self._built), joined(sets), options.jet)
        points = with_provenance(points, self._recipe)
        save_points(
            points, self.path, format=format, record=options.record, progress=part(self.progress, 0.6, 1)
        )

    def paths(self, of: str, filtered: bool) -> None:
        format = format_of(self.path, PATH_FORMATS)
        paths = self._value(
            structure.structure(self._built, of, self.scene.filter if filtered else None)
        ).paths
        if filtered:
            paths = paths[structure.shown_paths(paths, self.scene.filter)]
        if format == "csv":
            write_csv(
                self.path,
                {
                    **path_columns(paths),
                    **self._value(self._built).frame.in_millimetres(paths.x, paths.y, paths.sigma),
                },
                part(self.progress, 0.6, 1),
            )
        else:
            meshes.write_paths(self.path, paths, self._value(extent(self._built)))

    def surfaces(self) -> None:
        format = format_of(self.path, meshes.SURFACE_FORMATS)
        surfaces = [
            (self._value(need_of(self.scene, self.space, layer)), layer.colour)
            for layer in visible_surfaces(self.scene.spaces[self.space])
        ]
        meshes.write_surfaces(
            self.path, format, surfaces, self._value(extent(self._built)), self.scene.span, self.scene.sigma
        )

    def meeting(self, layer: CurvesLayer) -> None:
        format = format_of(self.path, meshes.level_set_formats(len(layer.expressions)))
        found = self._value(levels.meeting(self._built, layer.expressions, layer.detail))
        meshes.write_level_set(self.path, format, found, self._value(extent(self._built)))

    def hierarchy(self) -> None:
        format = format_of(self.path, TREE_FORMATS)
        write_hierarchy(self.path, self._value(structure.hierarchy(self._built)), format)

    def volume(self) -> None:
        save_volume(self._value(self._built), self.path, progress=self.progress)
