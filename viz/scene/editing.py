"""Points that the user chose or edited. They are a layer, so undo and sessions serve them too."""

from dataclasses import replace

from scalescope.core.files.points_json import json_lines
from scalescope.core.images.source import Source
from scalescope.core.points.model import Points
from scalescope.core.work import silent
from scalescope.viz.scene import palette
from scalescope.viz.scene.layers import DotsLayer, PointFileLayer
from scalescope.viz.scene.model import Space

OWN_POINTS = "My points"


def as_source(points: Points) -> Source:
    return Source(OWN_POINTS, "".join(json_lines(points, silent)).encode())


def with_own_points(space: Space, source: Source) -> Space:
    """With these as the only points that are shown."""
    layers = [replace(one, visible=False) if isinstance(one, DotsLayer) else one for one in space.layers]
    for n, layer in enumerate(layers):
        if isinstance(layer, PointFileLayer) and layer.source.name == OWN_POINTS:
            layers[n] = replace(layer, source=source, visible=True, filtered=False, threshold=None)
            break
    else:
        layers.append(PointFileLayer(name=OWN_POINTS, source=source, colour=palette.YELLOW))
    return replace(space, layers=tuple(layers))
