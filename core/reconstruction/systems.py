"""Solve (Gram matrix + noise) weights = values."""

import numpy as np
from scipy import linalg

from scalescope.core.arrays import Floats
from scalescope.core.reconstruction.features import Features
from scalescope.core.work import Progress, part


def solve(features: Features, values: Floats, known: Floats, damping: float, progress: Progress) -> Floats:
    gram = features.gram(progress=part(progress, 0, 0.6))
    scale = known.ravel() / np.sqrt(gram.diagonal() + features.usual.ravel())
    gram *= scale
    gram *= scale[:, None]
    gram.flat[:: len(gram) + 1] += damping
    factor = linalg.cho_factor(gram.T, lower=True, overwrite_a=True, check_finite=False)
    right = (values.reshape(len(values), -1) * scale).T
    return (linalg.cho_solve(factor, right, check_finite=False).T * scale).reshape(values.shape)
