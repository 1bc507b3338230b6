"""Top points and scale-space saddles against answers that were computed another way."""

import csv

import numpy as np
import pytest
from cosine_truth import Truth, assert_exact, true_points
from patterns import noise, photograph
from scipy import fft

from scalescope.core import ScaleSpace, find_points


@pytest.mark.parametrize(
    ("name", "type", "alpha"),
    [
        ("camera128", "top-point", 1),
        ("camera128", "top-point", 0.5),
        ("camera128", "scale-space-saddle", 1),
        ("coins75x96", "top-point", 0.75),
        ("coins75x96", "scale-space-saddle", 0.75),
    ],
)
def test_reference_cases(shared, name, type, alpha):
    cases = shared / "reference" / "cases"
    with (cases / f"{name}.{type}.{alpha}.csv").open() as file:
        rows = list(csv.DictReader(file))
    truth = Truth(*(np.array([row[c] for row in rows], str if c == "kind" else float) for c in Truth._fields))
    space = ScaleSpace(np.load(cases / f"{name}.npy"), alpha=alpha, sigma_max=16)
    assert_exact(found := find_points(space, type), truth)
    assert len(found) == len(truth.x)


@pytest.mark.parametrize("type", ["top-point", "scale-space-saddle"])
@pytest.mark.parametrize(
    ("image", "alpha", "low", "high"),
    [
        pytest.param(photograph("camera", (64, 64)), 1, 1, 12, id="camera"),
        pytest.param(photograph("coins", (37, 53)), 0.7, 1, 8, id="coins-of-prime-size"),
        pytest.param(noise((29, 40), 1), 0.5, 1, 8, id="poisson"),
        pytest.param(noise((20, 23), 2), 0.3, 1.5, 12, id="small-alpha"),
        pytest.param(noise((31, 26), 3), 1, 0.4, 3, id="finer-than-a-pixel"),
        pytest.param(noise((7, 150), 4), 0.9, 1, 4, id="strip"),
    ],
)
def test_against_the_cosine_series(image, alpha, low, high, type):
    truth = true_points(image, type, alpha, low, high)
    assert len(truth.x) >= 10
    assert_exact(find_points(ScaleSpace(image, alpha, low, high), type), truth)


@pytest.mark.parametrize("type", ["top-point", "scale-space-saddle"])
def test_coarse_scales_of_a_large_image(type):
    """A cosine series sampled 20 times finer has the same points, at 20 times the scale."""
    small, zoom = noise((40, 48), 5), 20
    large = fft.idctn(fft.dctn(small, norm="forward"), s=(40 * zoom, 48 * zoom), norm="forward")
    truth, margin = true_points(small, type, 0.8, 1, 10), (zoom - 1) / 2
    truth = truth._replace(x=zoom * truth.x + margin, y=zoom * truth.y + margin, sigma=zoom * truth.sigma)
    found = find_points(ScaleSpace(large, 0.8, zoom, 10 * zoom), type)
    within = (np.abs(found.x - 479.5) <= 479.5 - margin) & (np.abs(found.y - 399.5) <= 399.5 - margin)
    assert_exact(found[within], truth)
