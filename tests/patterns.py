"""Small images for the tests of the core."""

import numpy as np
from skimage import data, transform


def noise(shape, seed=0):
    return np.random.default_rng(seed).random(shape)


def photograph(name, shape):
    return transform.resize(getattr(data, name)(), shape, anti_aliasing=True)


def blobs(shape, centres, width):
    y, x = np.indices(shape)
    return sum(np.exp(-((x - a) ** 2 + (y - b) ** 2) / (2 * width**2)) for a, b in centres)


def ring_of_blobs(count, radius, width, turn=0.0):
    """Equal blobs, evenly spaced around (64, 64)."""
    angles = turn + 2 * np.pi * np.arange(count) / count
    return blobs((129, 129), 64 + radius * np.column_stack([np.cos(angles), np.sin(angles)]), width)


def disc(size, radius):
    y, x = np.indices((size, size)) - (size - 1) / 2
    return (np.hypot(x, y) < radius).astype(float)


def checkerboard(size, square):
    return (np.indices((size, size)) // square).sum(axis=0) % 2.0
