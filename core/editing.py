"""Edit an image by its points: select some, then delete, transform, paste or fill."""

from scalescope.core.reconstruction.editing import deleted, filled, pasted, transformed
from scalescope.core.reconstruction.editing_geometry import inside_box, inside_mask, inside_polygon
from scalescope.core.reconstruction.editing_settings import Transform

__all__ = [
    "Transform",
    "deleted",
    "filled",
    "inside_box",
    "inside_mask",
    "inside_polygon",
    "pasted",
    "transformed",
]
