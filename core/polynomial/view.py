"""What there is to plot of a basis, and its files."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scalescope.core.arrays import Floats
from scalescope.core.files.output import writing
from scalescope.core.images.writing import PICTURE_FORMATS, write_picture
from scalescope.core.polynomial.basis import PolynomialBasis, polynomial_basis
from scalescope.core.polynomial.family import first_piece
from scalescope.core.space.settings import SpaceSettings

BASIS_FORMATS = (*PICTURE_FORMATS, "json")
_SAMPLES, _SIDE = 129, 65
_REACH = 2  # times sigma_max
_COLUMNS = 5


class BasisView(NamedTuple):
    sigmas: Floats
    curves: Floats
    """[i, sample]: the eigenfunctions at `sigmas`."""
    images: Floats
    """[i, row, column]: the eigenimages, from -`radius` to `radius` pixels along both axes."""
    radius: float
    eigenvalues: Floats


def basis_of(settings: SpaceSettings, shape: tuple[int, ...]) -> PolynomialBasis:
    """The finest piece of the polynomial family with these settings, for an image of this shape."""
    return polynomial_basis(*first_piece(*settings.sigma_range(shape)), settings.degree, settings.kernel)


def basis_view(basis: PolynomialBasis) -> BasisView:
    sigmas, radius = np.linspace(basis.sigma_min, basis.sigma_max, _SAMPLES), _REACH * basis.sigma_max
    images = basis._images(np.linspace(-radius, radius, _SIDE))
    return BasisView(sigmas, basis.eigenfunctions(sigmas), images, radius, basis.eigenvalues)


def _picture(basis: PolynomialBasis) -> np.ndarray:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    view, columns = basis_view(basis), min(basis.order + 1, _COLUMNS)
    rows = -(-(basis.order + 1) // columns)
    figure = Figure((9, 3.4 + 2.3 * rows), dpi=120, layout="constrained")
    grid = figure.add_gridspec(1 + rows, columns, height_ratios=[1.5] + [1] * rows)
    plot = figure.add_subplot(grid[0, :])
    name = "Gaussian" if basis.kernel == "gaussian" else "sLoG"
    plot.set(xlabel="σ (px)", title=f"Eigenfunctions of the {name} kernel, N = {basis.order}")
    plot.margins(x=0)
    plot.grid(alpha=0.3)
    for i, (curve, image) in enumerate(zip(view.curves, view.images, strict=True)):
        (line,) = plot.plot(view.sigmas, curve)
        tile, peak = figure.add_subplot(grid[1 + i // columns, i % columns]), np.abs(image).max()
        extent = (-view.radius, view.radius, view.radius, -view.radius)
        tile.imshow(image, cmap="RdBu_r", vmin=-peak, vmax=peak, extent=extent, interpolation="bicubic")
        tile.set_title(f"$\\lambda_{{{i}}}$ = {view.eigenvalues[i]:.4g}", color=line.get_color())
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3]


def write_basis(path: Path, basis: PolynomialBasis, format: str, lobes: int = 8) -> None:
    if format != "json":
        write_picture(path, _picture(basis), format)
        return
    content = {name: getattr(basis, name) for name in ("sigma_min", "sigma_max", "order", "kernel")}
    content |= {"eigenvalues": basis.eigenvalues, "coefficients": basis.coefficients}
    content |= {"lobes": basis.lobes(lobes)._asdict(), "view": basis_view(basis)._asdict()}
    with writing(path) as draft:
        draft.write_text(json.dumps(content, default=np.ndarray.tolist) + "\n", encoding="utf-8")
