"""A set of interest points."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from scalescope.core.base.arguments import check_kind
from scalescope.core.base.arrays import Floats, Integers, Strings
from scalescope.core.data.table import Column, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FIELDS = ("x", "y", "sigma", "type", "kind", "strength", "path")
CHANNELS = ("red", "green", "blue")  # before the names of jets in colour: red_u, red_ux, ...
JET = {(order - dy, dy): "u" + "x" * (order - dy) + "y" * dy for order in range(5) for dy in range(order + 1)}
"""The column of each derivative (dx, dy) to order 4: u, ux, uy, uxx, uxy, ..."""


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Points(Table):
    """Points in scale space, strongest first, as arrays of equal length.

    A slice, a mask or indices give a subset, and a name gives a column. `np.asarray(points)` has the rows
    (x, y, sigma). `points.to_pandas()` and `pd.DataFrame(points)` have all columns.

    Attributes
    ----------
    x, y : ndarray
        The column and the row, in pixels. (0, 0) is the centre of the top-left pixel.
    sigma : ndarray
        The scale, in pixels.
    type : ndarray of str
        Such as "top-point".

    Examples
    --------
    >>> from skimage import data
    >>> from scalescope.core import find_points
    >>> points = find_points(data.coins()[:90, :130], "laplacian-blob", count=20)
    >>> np.asarray(points[:5]).shape
    (5, 3)
    >>> points[points["sigma"] > 10][:2]
    <Points: 2 laplacian-blob>
    """

    x: Floats
    y: Floats
    sigma: Floats
    type: Strings
    kind: Strings
    """`annihilation` or `creation` for top points; `bright`, `dark` or `saddle` for others; or empty."""
    strength: Floats
    """Each type has its own. For top points it is the differential TV norm (Kanters 2007, eq. 5.25)."""
    path: Integers
    """The index of each point's critical path in `trace_paths(space)`, or -1 if it lies on none."""
    columns: Mapping[str, Column] = dataclasses.field(default_factory=dict)
    """Further values of each point, by name: its jet, its covariance, a file's own columns."""
    parameters: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """What made the points, as numbers, text, booleans or None."""

    def __len__(self) -> int:
        return len(self.x)

    def __iter__(self) -> Iterator["Points"]:
        return (self[row] for row in range(len(self)))

    def __reversed__(self) -> Iterator["Points"]:
        return iter(self[::-1])

    @overload
    def __getitem__(self, selection: str) -> Column: ...
    @overload
    def __getitem__(self, selection: int | np.generic | slice | list[int] | Column) -> "Points": ...
    def __getitem__(self, selection: Any) -> "Points | Column":
        if isinstance(selection, str):
            return self._column(selection)
        rows = np.atleast_1d(self._rows(selection, len(self)))
        return Points(
            **{name: getattr(self, name)[rows] for name in FIELDS},
            columns={name: values[rows] for name, values in self.columns.items()},
            parameters=self.parameters,
        )

    def _columns(self) -> dict[str, Column]:
        further = {name: values for name, values in self.columns.items() if name not in FIELDS}
        place = {"x": self.x, "y": self.y} | ({"z": self.z} if "z" in further else {})
        return place | {name: getattr(self, name) for name in FIELDS} | further

    @property
    def z(self) -> Floats:
        """In a stack, the slice, from 0."""
        if "z" not in self.columns:
            raise AttributeError("these points are not those of a stack, so they have no z")
        return self.columns["z"]

    def plot(
        self, image: Any = None, ax: "Axes | None" = None, *, circles: bool = True, legend: bool = True
    ) -> "Axes":
        """Draw the points over their image, coloured by kind and in true proportions.

        Parameters
        ----------
        image : array or ScaleSpace, optional
            The whole image, grey or in colour; or the space, or one of its slices.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure of pyplot.
        circles : bool
            Draw a circle of radius sqrt(2) sigma around each point, which for a blob is its outline,
            or of the column `radius` if there is one.
            Points of the affine family get the ellipse of its kernel.
        legend : bool
            Say what the colours mean.

        Returns
        -------
        matplotlib.axes.Axes
            They count pixels, with y downward.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> from skimage import data
        >>> from scalescope.core import find_points
        >>> coins = data.coins()[:90, :130]
        >>> ax = find_points(coins, "laplacian-blob", count=5).plot(coins, ax=Figure().subplots())
        >>> ax.get_xlabel()
        'x (pixels)'
        """
        from matplotlib.axes import Axes

        from scalescope.core.data.drawing import draw_points

        if isinstance(image, Axes) and ax is None:
            image, ax = None, image
        check_kind("ax", ax, Axes | None)
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        draw_points(ax, self, self.parameters, image, circles=circles, legend=legend)
        return ax

    def __repr__(self) -> str:
        return f"<Points: {len(self)} {', '.join(np.unique(self.type))}>"


def unnamed_points(x: Floats, y: Floats, sigma: Floats, kind: Strings, strength: Floats) -> Points:
    """What a detector finds. They have no type yet, and lie on no path."""
    return Points(
        x=x,
        y=y,
        sigma=sigma,
        type=np.full(len(x), ""),
        kind=kind,
        strength=strength,
        path=np.full(len(x), -1),
    )


def in_stack(points: Points) -> bool:
    """Whether they were found in one. Another program's `z` may mean anything."""
    return "z" in points.columns and "sigma_z" in points.columns


def image_shape(points: Points) -> tuple[int, int] | None:
    """The rows and columns of the whole image that they were found in, if they record that."""
    known = points.parameters
    if not all(isinstance(known.get(name), int) for name in ("left", "top", "width", "height")):
        return None
    height, width = known["top"] + known["height"], known["left"] + known["width"]
    return int(known.get("image_height", height)), int(known.get("image_width", width))


def strongest_first(points: Points) -> Points:
    """Ties keep their order, and points without a strength come last."""
    return points[np.argsort(-points.strength, kind="stable")]


def _joined_column(name: str, sets: Sequence[Points]) -> Column:
    text = any(name in points.columns and points.columns[name].dtype.kind == "U" for points in sets)
    parts = [points.columns.get(name, np.full(len(points), "" if text else np.nan)) for points in sets]
    return np.concatenate([part.astype(str) for part in parts] if text else parts)


def joined(sets: Sequence[Points]) -> Points:
    """One or more sets as one, strongest first. Parameters on which they disagree are left out."""
    names = dict.fromkeys(name for points in sets for name in points.columns)
    parameters = {
        name: value
        for points in sets
        for name, value in points.parameters.items()
        if all(other.parameters.get(name, value) == value for other in sets)
    }
    fields = {name: np.concatenate([getattr(points, name) for points in sets]) for name in FIELDS}
    columns = {name: _joined_column(name, sets) for name in names}
    points = Points(**fields, columns=columns, parameters=parameters)
    return points if (points.strength[:-1] >= points.strength[1:]).all() else strongest_first(points)
