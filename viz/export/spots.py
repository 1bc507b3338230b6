"""The counted spots of a scene, as files."""

from dataclasses import replace

import numpy as np

from scalescope.core.base.parameters import values_of
from scalescope.core.data.points import Points
from scalescope.core.files.points_writing import output_format, save_points
from scalescope.core.files.provenance import with_provenance
from scalescope.core.files.tables import write_csv
from scalescope.core.structure.jets import described
from scalescope.core.structure.regions import summarise_points
from scalescope.viz.content.spot_choice import ADDED, STRUCK
from scalescope.viz.content.spots import EVERY_SPOT, SpotSet
from scalescope.viz.export.files import Export
from scalescope.viz.scene.plan import context_of

# By what the dialog calls them, with their extensions.
SPOT_FILES = {
    "Spots, CSV": "csv",
    "Spots and those struck out, CSV": "csv",
    "Summary with a row for each region, CSV": "csv",
    "ImageJ ROIs": "zip",
    "Label image": "tif",
    "Spots and their limits, JSON": "json",
    "napari points": "csv",
}
_WITH_STRUCK, _SUMMARY, _NAPARI = 1, 2, 6


def _record(spots: SpotSet) -> dict[str, object]:
    """The limits, and what was corrected by hand."""
    record = {name: value for name, value in values_of(spots.limits).items() if value is not None}
    record = {"types": "spot", "kind": record.pop("polarity"), "significance": spots.automatic, **record}
    if spots.corrected:
        struck = [spots.corrected[row] for row in spots.rows(STRUCK)]
        record |= {"added": len(spots.rows(ADDED)), "struck_out": len(struck)}
        record["struck_out_at"] = "; ".join(f"{one.x:.2f} {one.y:.2f}" for one in struck)
    return record


def save_spots(export: Export, choice: int) -> None:
    """`choice` is an index into SPOT_FILES."""
    space, context = export.scene.spaces[export.space], context_of(export.scene, export.space)
    assert space.spots is not None
    spots: SpotSet = export.results.value(space.spots.points(context), export.progress)
    labels = spots.regions.labels if spots.regions else None

    def table(rows: list[int]) -> Points:
        points = replace(spots.points[np.array(rows, int)], parameters=_record(spots))
        return with_provenance(described(export.results.value(context.space), points, False), space.recipe)

    counted, struck = spots.shown(EVERY_SPOT, space.spots.threshold).tolist(), spots.rows(STRUCK)
    if choice == _SUMMARY:
        summary = summarise_points(table(counted), labels)
        for name, rows in (
            {"added": spots.rows(ADDED), "struck_out": struck}.items() if spots.corrected else ()
        ):
            summary[name] = summarise_points(table(rows), labels)["count"]
        write_csv(export.path, summary)
        return
    points, format = (
        table(counted + struck if choice == _WITH_STRUCK else counted),
        output_format(export.path, "napari" if choice == _NAPARI else None),
    )
    if struck and format in ("csv", "napari"):  # which has no other place for parameters
        count = np.full(len(points), len(struck))
        points = replace(points, columns={**points.columns, "made_struck_out": count})
    save_points(points, export.path, format=format)
