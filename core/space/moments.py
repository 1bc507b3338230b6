"""The second-moment matrix of the gradient (Kanters 2007, eq. 5.30), as three fields.

Sigma is the integration scale: that of a Gaussian window over the products of first derivatives, which are
taken at a finer scale and normalised by it.
"""

import functools
import math

import numpy as np
from scipy import fft

from scalescope.core.arrays import Floats
from scalescope.core.memory import require_memory
from scalescope.core.space.family import frequencies
from scalescope.core.space.field import PAD, TERMS, Field
from scalescope.core.space.octaves import TO_TERMS, node_sigmas, padded_grid, spacing, spline_gain
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.work import Progress, in_parallel, part

DIFFERENTIATION = 0.7  # of the integration scale
_FAINTEST = 1e-10  # of the window's spectrum; less would make slow subnormal floats
_BYTES_A_COEFFICIENT = 16


def _gradient(space: ScaleSpace, sigma: float, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """sigma u_x and sigma u_y at the centres of a grid's cells."""
    rows, columns = map(min, shape, space.shape)
    spectrum = space._family.spectrum(sigma, rows, columns)
    spectrum = np.where(np.abs(spectrum) > 1e-20, spectrum, 0).astype(np.float32)

    def along(axis: int) -> Floats:
        w = frequencies(space.shape[axis])[: spectrum.shape[axis]] * (-sigma / space._frame.step)
        sines = np.roll(spectrum * np.expand_dims(w, 1 - axis).astype(np.float32), -1, axis)
        lines = fft.idst(sines, n=shape[axis], axis=axis, norm="forward")
        return fft.idct(lines, n=shape[1 - axis], axis=1 - axis, norm="forward")

    return along(1), along(0)


def _spectra(space: ScaleSpace, sigma: float, shape: tuple[int, int]) -> list[Floats]:
    """Of xx, xy and yy. A mirror reverses xy, so that is a sine series, which starts at frequency 1."""
    x, y = _gradient(space, DIFFERENTIATION * sigma, shape)
    spectra = [
        fft.dctn(x * x, norm="forward"),
        fft.dstn(x * y, norm="forward"),
        fft.dctn(y * y, norm="forward"),
    ]
    for spectrum, first in zip(spectra, (0, 1, 0), strict=True):
        for axis, pixels in enumerate((space._frame.height, space._frame.width)):
            window = np.exp(-((sigma * np.pi * (first + np.arange(shape[axis])) / pixels) ** 2) / 2)
            spectrum *= np.expand_dims(np.where(window > _FAINTEST, window, 0), 1 - axis).astype(np.float32)
    return spectra


def _write_level(space: ScaleSpace, grids: list[Floats], sigmas: Floats, node: int) -> None:
    rows, columns = (n - 2 * PAD for n in grids[0].shape[:2])
    spectra = _spectra(space, sigmas[node], (rows, columns))
    for grid, spectrum, odd in zip(grids, spectra, (0, 1, 0), strict=True):
        spectrum /= np.outer(
            *(spline_gain(n, n + 1)[odd : n + odd].astype(np.float32) for n in (rows, columns))
        )
        level = np.pad((fft.idstn if odd else fft.idctn)(spectrum, norm="forward"), PAD, "symmetric")
        for beyond in (level[:PAD], level[-PAD:], level[:, :PAD], level[:, -PAD:]) if odd else ():
            beyond *= -1
        grid[..., node] = level


def moment_fields(space: ScaleSpace, field: Field, progress: Progress) -> list[Field]:
    """The entries xx, xy and yy on the grids of the space's own `field`, relative to the squared range."""
    require_memory(_BYTES_A_COEFFICIENT * len(field.coefficients))
    fields = [field._replace(coefficients=np.empty_like(field.coefficients)) for _ in range(3)]
    done = np.append(field.grids[:, 0], len(field.coefficients)) / len(field.coefficients)
    for octave in range(len(field.grids)):
        grids = [padded_grid(entry, octave) for entry in fields]
        write = functools.partial(_write_level, space, grids, node_sigmas(field, octave))
        in_parallel(write, range(TERMS), part(progress, done[octave], done[octave + 1]))
        for grid in grids:
            for row in grid:
                row[:] = row @ TO_TERMS.T
    return fields


def moments_at(space: ScaleSpace, sigma: float, x: Floats, y: Floats) -> list[Floats]:
    """The entries xx, xy and yy, each [y, x], at one scale and at places in the field's coordinates."""
    frame = space._frame
    step = spacing(space._family, sigma, frame.step)
    rows, columns = (
        fft.next_fast_len(max(8, math.ceil(n / step)), True) for n in (frame.height, frame.width)
    )

    def waves(at: Floats, cells: int, pixels: int, odd: int) -> Floats:
        k = odd + np.arange(min(cells - odd, math.ceil(2 * pixels / sigma) + 1))  # the window ends the rest
        return (np.sin if odd else np.cos)(np.outer(at + 0.5, np.pi * k / pixels)) * np.where(k, 2, 1)

    entries: list[Floats] = []
    for spectrum, odd in zip(_spectra(space, sigma, (rows, columns)), (0, 1, 0), strict=True):
        down, across = waves(y, rows, frame.height, odd), waves(x, columns, frame.width, odd)
        entries.append(down @ spectrum[: down.shape[1], : across.shape[1]] @ across.T * space._gain**2)
    return entries
