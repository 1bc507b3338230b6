"""What exports say about the file that their points came from."""

from dataclasses import asdict, replace

from scalescope.core.arrays import Floats
from scalescope.core.images.reading import Image
from scalescope.core.paths.model import Paths
from scalescope.core.points.model import Points
from scalescope.core.space.recipe import Recipe


def millimetres(found: Points | Paths, image: Image) -> dict[str, Floats]:
    """Columns, if the pixel spacing is known. Sigma has a length only where pixels are square."""
    if image.spacing is None:
        return {}
    across, down = image.spacing
    columns = {"x_mm": found.x * across, "y_mm": found.y * down}
    return columns | ({"sigma_mm": found.sigma * across} if abs(across / down - 1) < 1e-6 else {})


def with_provenance(points: Points, recipe: Recipe, image: Image) -> Points:
    parameters = {"source": recipe.source.name, **asdict(recipe.options)}
    if recipe.noise.noise:
        parameters |= asdict(recipe.noise)
    if image.spacing:
        parameters |= dict(zip(("spacing_x", "spacing_y"), image.spacing, strict=True))
    columns = {**points.columns, **millimetres(points, image)}
    return replace(points, columns=columns, parameters={**parameters, **points.parameters})
