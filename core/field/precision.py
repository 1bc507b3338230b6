"""How precise a field must be, so that bright structure does not drown faint structure elsewhere."""

import math
from typing import NamedTuple

import numpy as np

from scalescope.core.base.arrays import Floats, Integers, Mask
from scalescope.core.base.work import chunks

# The sides of the blocks in which contrast is measured, and how much of a texture's contrast each holds.
# The small ones fit between bright things that stand close.
_BLOCKS = {16: 1.0, 8: 0.5}
_ROUNDED_BEND = 12  # steps between values: the most that rounding to them changes the Laplacian nearby
_SAMPLE = 1 << 16  # pixels that show the step between values
_AT_ONCE = 512  # blocks
_ROUNDING = 16  # units in the pixels' last place; smaller differences are not the image's own
_NOTHING = 1e-13  # of the range: what a transform in double precision leaves in a made-up image
_ISOLATED = 8  # times the curvature that a dense texture of the same contrast keeps under blur

# Contrasts, as parts of the image's range.
ORDINARY = 2e-3  # from here up, single precision and one polynomial an octave find all structure
_TWO_PIECES = 1e-4  # from here up, two polynomials an octave follow the flank of the brightest structure
FAINTEST = 1e-8  # below this, double precision runs out too


class Precision(NamedTuple):
    """What a field is made of. The default suits photographs."""

    real: type[np.floating] = np.float32
    pieces: int = 1  # polynomials in scale an octave
    unit: float = 1.0  # the field's 1 as a part of the image's range. Every noise floor follows it.
    aliasing: float = 1.5e-4  # of second derivatives, by the spline; at alpha = 1 its cells are sigma / 2

    @classmethod
    def resolving(cls, contrast: float) -> "Precision":
        """For structure of this contrast, as a part of the image's range."""
        if contrast >= ORDINARY:
            return cls()
        if contrast >= _TWO_PIECES:
            return cls(np.float64, 2, contrast)
        return cls(np.float64, 4, max(contrast, FAINTEST), 1e-5)


PHOTOGRAPH = Precision()


def _starts(pixels: int, side: int) -> Integers:
    """Of the blocks along an axis. The last one overlaps its neighbour, to reach the border."""
    return np.minimum(np.arange(0, pixels, side), pixels - side)


def _contrasts(blocks: Floats) -> Floats:
    """Of each block about its best plane, since a slope hides structure but has none."""
    y, x = (np.arange(n) - (n - 1) / 2 for n in blocks.shape[1:])
    planes = np.array([np.add.outer(y, 0 * x).ravel(), np.add.outer(0 * y, x).ravel()])
    planes /= np.linalg.norm(planes, axis=1, keepdims=True)
    values = blocks.reshape(len(blocks), -1)
    return np.ptp(values - values @ planes.T @ planes, axis=1)


def _have_structure(blocks: Floats, rounding: Floats, step: float) -> Mask:
    """Whether each block has a peak, or its Laplacian has. The smooth flank of something else has neither."""
    middle = blocks[:, 1:-1, 1:-1]
    around = blocks[:, :-2, 1:-1] + blocks[:, 2:, 1:-1] + blocks[:, 1:-1, :-2] + blocks[:, 1:-1, 2:]
    bend = np.abs(around - 4 * middle)
    windows = np.lib.stride_tricks.sliding_window_view(bend, (3, 3), axis=(1, 2))
    highest, lowest = windows.max(axis=(3, 4)), windows.min(axis=(3, 4))
    least = rounding[:, None, None] + _ROUNDED_BEND * step
    bend_peaks = ((bend[:, 1:-1, 1:-1] == highest) & (highest - lowest > least)).any(axis=(1, 2))
    rim = np.hstack([blocks[:, 0], blocks[:, -1], blocks[:, :, 0], blocks[:, :, -1]])
    rise = np.maximum(middle.max(axis=(1, 2)) - rim.max(axis=1), rim.min(axis=1) - middle.min(axis=(1, 2)))
    return np.asarray(bend_peaks | (rise > rounding + 1.5 * step))


def _rounding(values: Floats, dtype: np.dtype[np.floating], span: float) -> Floats:
    """Of each block or row of values."""
    largest = np.abs(values).reshape(len(values), -1).max(axis=1)
    return np.maximum(_ROUNDING * np.finfo(dtype).eps * largest, _NOTHING * span)


def step_between_values(pixels: Floats, span: float) -> float:
    """That to which the pixels were rounded, as integers are. Otherwise it is 0."""
    rows = pixels[:: 1 + pixels.size // _SAMPLE].astype(float)
    bends = np.abs(np.diff(rows, 2))
    steps = bends[bends > _rounding(rows, pixels.dtype, span)[:, None]]
    if not len(steps):
        return 0.0
    step = steps.min()
    return float(step) if np.abs(steps / step - np.round(steps / step)).max(initial=0) < 0.1 else 0.0


def _faintest_block(pixels: Floats, span: float, side: int, below: float) -> float:
    """The least contrast of a block with structure, if it is below this part of the range."""
    rows, columns = (min(n, side) for n in pixels.shape)
    windows = np.lib.stride_tricks.sliding_window_view(pixels, (rows, columns))
    tops, lefts = _starts(pixels.shape[0], rows), _starts(pixels.shape[1], columns)
    # One row shows of most blocks that they are not faint, which spares a photograph the rest.
    bent = np.abs(np.diff(pixels[tops + rows // 2], 2)) >= 2 * below * span
    down, across = np.nonzero(~bent[:, np.add.outer(np.arange(columns - 2), lefts)].any(axis=1))
    tops, lefts = tops[down], lefts[across]
    faintest, step = math.inf, None
    for some in chunks(len(tops), _AT_ONCE):
        blocks = windows[tops[some], lefts[some]].astype(float, copy=False)
        contrasts = _contrasts(blocks) / span
        faint = (contrasts > _NOTHING) & (contrasts < min(faintest, below))
        if faint.any():
            blocks, contrasts = blocks[faint], contrasts[faint]
            contrasts[(np.diff(blocks) == 0).mean(axis=(1, 2)) > 0.5] *= _ISOLATED
            step = step_between_values(pixels, span) if step is None else step
            structured = _have_structure(blocks, _rounding(blocks, pixels.dtype, span), step)
            faintest = contrasts[structured].min(initial=faintest)
    return float(faintest)


def faintest_contrast(pixels: Floats, span: float) -> float:
    """That of the faintest structure, as a part of the range `span`; or 1 if none is below ORDINARY."""
    if min(pixels.shape) < 5:
        return 1.0
    faintest = min(
        _faintest_block(pixels, span, side, share * ORDINARY) / share for side, share in _BLOCKS.items()
    )
    return faintest if faintest < ORDINARY else 1.0
