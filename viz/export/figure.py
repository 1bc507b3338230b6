"""The 2D view as a figure for print. It is drawn by matplotlib, and needs no OpenGL."""

import io
import math
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator
from matplotlib.transforms import ScaledTranslation, Transform, blended_transform_factory
from PIL import Image

from scalescope.core.base.arrays import Integers
from scalescope.core.base.errors import InputError
from scalescope.core.base.output import writing
from scalescope.core.base.work import Progress, part, silent
from scalescope.core.data import drawing
from scalescope.core.data.images.writing import write_picture
from scalescope.viz.content.needs import Results
from scalescope.viz.content.shapes import Marks, Picture
from scalescope.viz.content.units import scale_bar, units_of
from scalescope.viz.export.picture import picture_format
from scalescope.viz.export.settings import VECTOR_FORMATS, Shot
from scalescope.viz.scene import palette
from scalescope.viz.scene.colouring import ColourBar, colour_bar, colour_table, mark_legend
from scalescope.viz.scene.flat import SHARP_SIDE, circles_on, flat_needs
from scalescope.viz.scene.layers import DotsLayer, SurfaceLayer
from scalescope.viz.scene.model import Scene
from scalescope.viz.scene.plan import Contents, LayerSlot, plan_for

Edges = tuple[float, float, float, float]  # left, right, top, bottom
Legend = dict[str, Line2D]

_AREA = 40.0  # square inches, so that letters keep their share of a figure of any number of pixels
_SMALLEST = 200  # pixels a side
_MOST_IN_LEGEND = 16
_BAR = "colour bar"  # the label of its axes
_BAR_ROOM = 0.9  # inches for a colour bar with its labels
_STYLE: Any = {
    "font.size": 9, "axes.linewidth": 0.6, "text.parse_math": False,
    "svg.fonttype": "none", "pdf.fonttype": 42,  # so that text can be edited
}  # fmt: skip


def _layers_shown(scene: Scene, spaces: list[int], results: Results, progress: Progress) -> Contents:
    """Only those that the figure draws."""
    kinds = (DotsLayer, SurfaceLayer) if scene.flat.contours else DotsLayer
    needs = {
        slot: options[0]
        for slot, options in plan_for(scene).items()
        if isinstance(slot, LayerSlot) and slot.space in spaces and isinstance(slot.layer_in(scene), kinds)
    }
    results.complete(needs.values(), progress)
    return {slot: results[need] for slot, need in needs.items()}


def _draw_critical(axes: Axes, marks: Marks) -> Legend:
    colours = np.array([palette.kind_colour(kind) for kind in marks.kinds])
    sizes = np.where(np.arange(len(marks.points)) < marks.shown, 16, 4)
    x, y = marks.points[::-1, 0], -marks.points[::-1, 1]
    axes.scatter(x, y, sizes[::-1], colours[marks.kind[::-1]], edgecolors="black", linewidths=0.3, zorder=4)
    return {marks.kinds[n].capitalize(): drawing.legend_mark(colours[n]) for n in np.unique(marks.kind)}


def _beside(axes: Axes) -> Transform:
    """Inches to the right of the axes, and fractions of their height."""
    inches = axes.figure.dpi_scale_trans + ScaledTranslation(1, 0, axes.transAxes)  # type: ignore[arg-type]
    return blended_transform_factory(inches, axes.transAxes)


def _bars_of(axes: Axes) -> int:
    return sum(child.get_label() == _BAR for child in axes.child_axes)


def _draw_bar(axes: Axes, bar: ColourBar) -> None:
    key = bar.key
    if not key.high > key.low:
        return
    norm = (LogNorm if key.logarithmic else Normalize)(key.low, key.high)
    strip = axes.inset_axes(
        (0.12 + _BAR_ROOM * _bars_of(axes), 0, 0.14, 1), transform=_beside(axes), label=_BAR
    )
    drawn = axes.figure.colorbar(ScalarMappable(norm, bar.colour_map), cax=strip, label=key.title)
    ticks = bar.ticks()
    drawn.set_ticks(list(ticks), labels=list(ticks.values()))
    strip.yaxis.set_minor_locator(NullLocator())


def _label_axes(axes: Axes, picture: Picture, scene: Scene) -> None:
    axes.set(xticks=[], yticks=[])
    if not scene.view.axes:
        axes.set_frame_on(False)
        return
    units = units_of(picture.extent, scene.view.physical)
    for name, unit, add, side in (
        ("x", units.x, axes.secondary_xaxis, "bottom"),
        ("y", units.y, axes.secondary_yaxis, "left"),
    ):
        to_units: Any = (lambda at, pixel=unit.pixel: at * pixel), (lambda at, pixel=unit.pixel: at / pixel)
        add(side, functions=to_units).set(**{f"{name}label": f"{name} ({unit.name})"})  # type: ignore[arg-type]


def _draw_space(
    axes: Axes, scene: Scene, index: int, contents: Contents, flat: dict[str, Any], edges: Edges | None
) -> tuple[Legend, list[ColourBar]]:
    picture, layer = flat["picture"], scene.backdrop(index)
    extent, units = picture.extent, units_of(picture.extent, scene.view.physical)
    legend, bars = {}, [colour_bar(layer, picture, units)]
    whole = extent.left, extent.right, extent.bottom, extent.top
    left, right, top, bottom = edges or (extent.left, extent.right, extent.top, extent.bottom)
    pixels = colour_table(palette.map_for(layer.colour_map, picture.scale))[picture.levels]
    axes.imshow(pixels, extent=whole, origin="upper", aspect=extent.aspect[1] / extent.aspect[0])
    for colour, lines, name, width in (*flat.get("contours", []), *flat.get("outlines", [])):
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=0.8 * width), autolim=False)
        legend[name] = drawing.legend_mark(colour, "line")
    for circles in circles_on(picture, scene, index, contents, flat):
        rows = np.flatnonzero(circles.opacity > 0)[::-1]  # the strongest on top
        colours = np.c_[circles.colours / 255, circles.opacity][rows]
        drawing.draw_marks(axes, circles.places[rows], circles.outlines.of(rows), colours, dot=1.5)
        for name, colour in mark_legend(circles.layer, circles.marks, rows).items():
            legend[name] = drawing.legend_mark(colour, "ring")
        bars.append(colour_bar(circles.layer, circles.marks, units))
    if "critical" in flat:
        legend |= _draw_critical(axes, flat["critical"])
    axes.set(xlim=(left, right), ylim=(bottom, top))
    _label_axes(axes, picture, scene)
    if scene.flat.scale_bar:
        drawing.draw_scale_bar(axes, *scale_bar(extent, (right - left) / 4))
    title = [scene.labels[index]] if len(scene.spaces) > 1 else []
    if picture.z is not None:
        title.append(f"slice {picture.z}")
    if picture.sigma is not None:
        title.append(f"σ = {picture.sigma * units.sigma.pixel:.3g} {units.sigma.name}")
    axes.set_title(", ".join(title), fontsize=10)
    return legend, list(dict.fromkeys(filter(None, bars)))


def _draw_legend(axes: Axes, legend: Legend) -> None:
    """Above the picture if it is short and there is no title, or else beside it."""
    if len(legend) <= 3 and not axes.get_title():
        placing = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 3}
    else:
        corner = 0.05 + _BAR_ROOM * _bars_of(axes), 1
        placing = {"loc": "upper left", "bbox_to_anchor": corner, "bbox_transform": _beside(axes)}
    drawing.draw_legend(axes, legend, frameon=False, borderaxespad=0.1, **placing)


def _figure(
    scene: Scene, shot: Shot, results: Results, progress: Progress, edges: Edges | None, only: int | None
) -> Figure:
    if min(shot.width, shot.height) < _SMALLEST:
        raise InputError(f"a 2D figure needs at least {_SMALLEST} pixels a side")
    spaces = list(range(len(scene.spaces))) if only is None else [only]
    contents, count = _layers_shown(scene, spaces, results, part(progress, 0, 0.6)), len(spaces)
    dpi = math.sqrt(shot.width * shot.height / _AREA)
    figure = Figure((shot.width / dpi, shot.height / dpi), dpi, layout="compressed")
    columns, legend = min(scene.view.columns or count, count), Legend()
    bars: dict[Axes, list[ColourBar]] = {}
    for place, index in enumerate(spaces, 1):
        needs = flat_needs(scene, index, contents, SHARP_SIDE)
        flat = {name: results.value(need, part(progress, 0.6, 0.8)) for name, need in needs.items()}
        axes = figure.add_subplot(math.ceil(count / columns), columns, place)
        entries, bars[axes] = _draw_space(axes, scene, index, contents, flat, edges)
        legend |= entries
    corner = figure.axes[columns - 1]  # it has the legend, and the bars that others share with it
    for axes, own in bars.items():
        for bar in (bar for bar in own if axes is corner or bar not in bars[corner]):
            _draw_bar(axes, bar)
    if scene.view.legend and 0 < len(legend) <= _MOST_IN_LEGEND:
        _draw_legend(corner, legend)
    return figure


def _drawn(
    format: str,
    scene: Scene,
    shot: Shot,
    results: Results,
    progress: Progress,
    edges: Edges | None,
    only: int | None = None,
) -> bytes:
    """Trimmed to what it shows. A user's own settings of matplotlib do not change it."""
    with matplotlib.style.context(["default", _STYLE]):
        figure = _figure(scene, shot, results, progress, edges, only)
        if format in VECTOR_FORMATS:  # with the pixels themselves, and no resampled copy
            for axes in figure.axes:
                axes.images[0].set_interpolation("none")
        options: Any = {"bbox_inches": "tight", "pad_inches": 0.04, "transparent": shot.transparent}
        figure.savefig(buffer := io.BytesIO(), format=format, **options)
    return buffer.getvalue()


def figure_of(
    scene: Scene,
    shot: Shot,
    results: Results,
    progress: Progress = silent,
    edges: Edges | None = None,
    only: int | None = None,
) -> Integers:
    """uint8 [row, column, RGB or RGBA], no larger than `shot`. `edges` are those of the part to show."""
    picture = Image.open(io.BytesIO(_drawn("png", scene, shot, results, progress, edges, only)))
    return np.array(picture.convert("RGBA" if shot.transparent else "RGB"))[: shot.height, : shot.width]


def save_figure(
    path: Path,
    format: str,
    scene: Scene,
    shot: Shot,
    results: Results,
    progress: Progress = silent,
    edges: Edges | None = None,
    only: int | None = None,
) -> None:
    """Of all spaces, or `only` of one."""
    if format not in VECTOR_FORMATS:
        format = picture_format(path, shot, format)
        write_picture(path, figure_of(scene, shot, results, progress, edges, only), format)
        return
    data = _drawn(format, scene, shot, results, progress, edges, only)
    with writing(path) as draft:
        draft.write_bytes(data)
