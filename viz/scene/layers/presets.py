"""Ready-made layers. The Add menu lists them by `name`, and `--show` knows them by `id`."""

import itertools
from typing import Any

from scalescope.core.structure.detectors.catalogue import DETECTORS
from scalescope.viz.scene import palette
from scalescope.viz.scene.layers.base import (
    Layer,
)
from scalescope.viz.scene.layers.level_sets import CurvesLayer, MeetingPointsLayer, SurfaceLayer
from scalescope.viz.scene.layers.parameters import (
    plural_name,
    type_name,
)
from scalescope.viz.scene.layers.pictures import (
    DepthSurfaceLayer,
    ImageLayer,
    ScaleIndexLayer,
    SliceLayer,
    VolumeLayer,
)
from scalescope.viz.scene.layers.structure import (
    AlphaCurvesLayer,
    AlphaPointsLayer,
    EllipsoidsLayer,
    HierarchyLayer,
    PathsLayer,
    PointsLayer,
    SpotsLayer,
)

# The groups of presets. Every new space has the standard ones; the Add menu has the others.
STANDARD, EXTRA, INTEREST_POINTS, METHODS = "Standard", "Extra", "Interest points", "Depth and monogenic"
_MONOGENIC_COLOURS = {"amplitude": "magma", "phase": "twilight", "orientation": "hsv"}
_GLASS: dict[str, Any] = {"opacity": 0.6, "fade": 0.95}  # so that a surface hides nothing


def _monogenic(kind: type[Any]) -> list[Layer]:
    return [
        kind(id=f"{name}-{kind.kind}", name=f"{name.title()} {kind.kind}", expression=name, colour_map=map)
        for name, map in _MONOGENIC_COLOURS.items()
    ]


def _surface(id: str, name: str, expression: str, colour: str, level: float | None = 0.0) -> SurfaceLayer:
    return SurfaceLayer(
        id=id, name=name, visible=False, expression=expression, level=level, colour=colour, **_GLASS
    )


def _other_point_types() -> list[Layer]:
    types = [type for type in DETECTORS if type not in ("top-point", "scale-space-saddle", "spot")]
    return [
        # Blobs keep the colours of their kinds, since bright and dark ones must be told apart.
        PointsLayer(id=type, name=plural_name(type), type=type, colour=None if type.endswith("blob") else ink)
        for type, ink in zip(types, itertools.cycle(palette.TYPE_COLOURS))
    ]


PRESETS: dict[str, list[Layer]] = {
    STANDARD: [
        ImageLayer(id="image", name="Image"),
        SliceLayer(id="slice", name="Slice", visible=False),
        VolumeLayer(
            id="volume",
            name="Volume",
            visible=False,
            colour_map="coolwarm",
            opacity=1,
            opaque="blobs",
            clear_below=0.36,
            steepness=1,
        ),
        PathsLayer(id="paths", name="Critical paths"),
        PointsLayer(id="top-points", name="Top points"),
        PointsLayer(
            id="saddles", name="Scale-space saddles", visible=False, type="scale-space-saddle", size=8
        ),
        _surface("ux", "Surface ux = 0", "ux", palette.VERMILION),
        _surface("uy", "Surface uy = 0", "uy", palette.BLUE),
        _surface("det-h", "Surface det H = 0", "detH", palette.PURPLE),
        _surface("laplacian", "Surface Laplacian = 0", "laplacian", palette.GREEN),
        _surface("isophote", "Isophote surface", "u", "#e8dcc0", None),
    ],
    EXTRA: [
        VolumeLayer(id="maximum", name="Maximum projection", blend="maximum", colour_map="gray", opacity=1),
        SurfaceLayer(
            id="level-surface", name="Level surface", expression="uww", colour=palette.SKY, **_GLASS
        ),
        CurvesLayer(id="curves", name="Curves of two surfaces"),
        MeetingPointsLayer(id="meeting-points", name="Points of three surfaces"),
        EllipsoidsLayer(id="ellipsoids", name="Stability ellipsoids"),
        HierarchyLayer(id="hierarchy", name="Hierarchy links"),
        AlphaCurvesLayer(
            id="alpha-curves", name="Curves over alpha", colour_by="alpha", colour_map="cool", size=3
        ),
        AlphaPointsLayer(id="alpha-points", name="Top points at one alpha"),
    ],
    INTEREST_POINTS: [
        PathsLayer(
            id="laplacian-paths", name="Laplacian paths", of="laplacian", size=1.5, colour=palette.PURPLE
        ),
        SpotsLayer(id="spot", name="Spots", size=7),
        *_other_point_types(),
    ],
    METHODS: [
        DepthSurfaceLayer(id="depth-surface", name="Textured surface"),
        ScaleIndexLayer(id="scale-index", name="Denoising scale"),
        *_monogenic(SliceLayer),
        *_monogenic(VolumeLayer),
    ],
}


def all_presets() -> dict[str, Layer]:
    return {layer.id: layer for group in PRESETS.values() for layer in group}


def defining_layers(type: str) -> list[Layer]:
    """The surfaces that meet in the points of a type, or the volume of which they are extrema."""
    detector, colours = DETECTORS[type], (palette.VERMILION, palette.BLUE, palette.PURPLE)
    if detector.response and not detector.surfaces:
        name = f"{type_name(type)} response"
        return [
            VolumeLayer(
                name=name, expression=detector.response, colour_map="coolwarm", opacity=0.7, clear_below=0.3
            )
        ]
    return [
        SurfaceLayer(name=f"Surface {text} = 0", expression=text, colour=colour, **_GLASS)
        for text, colour in zip(detector.surfaces, colours, strict=False)
    ]
