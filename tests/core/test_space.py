"""The scale space as a field: slices, derivatives, and what it refuses."""

import numpy as np
import pytest
from cosine_truth import Series
from hypothesis import given
from hypothesis import strategies as st
from patterns import blobs, noise
from scipy import ndimage

from scalescope.core import InputError, ScaleSpace

IMAGE = noise((21, 34))


def test_sigma_zero_is_the_input():
    assert np.array_equal(ScaleSpace(IMAGE).slice(0), IMAGE)


def test_integers_are_divided_by_their_maximum():
    assert ScaleSpace(np.eye(8, dtype=np.uint8) * 51).slice(0)[0, 0] == pytest.approx(0.2)


def test_the_space_keeps_its_own_pixels():
    image = IMAGE.copy()
    space = ScaleSpace(image)
    image[:] = 0
    assert np.array_equal(space.slice(0), IMAGE)


def test_a_gaussian_blob_widens_as_it_should():
    space = ScaleSpace(blobs((80, 90), [(44.3, 38.6)], 3))
    assert space.slice(4) == pytest.approx(9 / 25 * blobs((80, 90), [(44.3, 38.6)], 5), abs=1e-9)


def test_borders_are_mirrored_about_the_pixel_edge():
    expected = ndimage.gaussian_filter(IMAGE, 3, mode="reflect", truncate=8)
    assert ScaleSpace(IMAGE).slice(3) == pytest.approx(expected, abs=1e-9)


@given(alpha=st.floats(0.01, 1), sigma=st.floats(0.01, 30))
def test_a_cosine_decays_at_the_alpha_rate(alpha, sigma):
    y, x = np.indices((20, 30)) + 0.5
    wx, wy = 4 * np.pi / 30, 3 * np.pi / 20
    wave = np.cos(wx * x) * np.cos(wy * y)
    left = np.exp(-((sigma**2 / 2 * (wx**2 + wy**2)) ** alpha))
    assert ScaleSpace(wave, alpha).slice(sigma) == pytest.approx(left * wave, abs=1e-12)


@given(dx=st.integers(0, 4), dy=st.integers(0, 4))
def test_derivatives_of_slices(dx, dy):
    expected = Series(IMAGE, 0.6).grid(np.arange(34), np.arange(21), 1.5, dx, dy)
    assert ScaleSpace(IMAGE, 0.6).slice(1.5, dx=dx, dy=dy) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("alpha", [1, 0.75, 0.5, 0.1])
@pytest.mark.parametrize(
    "order", [(0, 0, 0), (1, 0, 0), (0, 1, 0), (2, 0, 0), (1, 1, 0), (0, 0, 1), (0, 1, 1)]
)
def test_derivatives_anywhere_even_beyond_the_border(alpha, order):
    dx, dy, dt = order
    x, y = np.random.default_rng(1).uniform(-40, 70, (2, 200))
    space, series = ScaleSpace(IMAGE, alpha, 1, 8), Series(IMAGE, alpha)
    for sigma in (1, 1.4, 1.99, 2, 3.3, 8):  # ends, middles and seams of octaves
        expected = series.jets(x, y, np.full(200, sigma), dt)[dx, dy]
        found = space.derivative(x, y, sigma, dx=dx, dy=dy, dt=dt)
        assert found == pytest.approx(expected, abs=1e-3 * np.ptp(expected))


def test_derivative_broadcasts():
    space = ScaleSpace(IMAGE)
    y, x = np.ogrid[:21, :34]
    assert space.derivative(x, y, 2) == pytest.approx(space.slice(2), abs=1e-5)
    assert space.derivative([], [], 2).shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        *(({"alpha": alpha}, "alpha") for alpha in (0, -1, 1.01, np.nan, "1", True)),
        ({"sigma_min": 0}, "sigma-min"),
        ({"sigma_max": np.inf}, "sigma-max"),
        ({"sigma_min": 4, "sigma_max": 4}, "below sigma-max"),
        ({"family": "other"}, "family"),
    ],
)
def test_bad_parameters_are_named(arguments, named):
    with pytest.raises(InputError, match=named):
        ScaleSpace(IMAGE, **arguments)


@pytest.mark.parametrize("image", [np.zeros(5), np.zeros((0, 4)), np.full((4, 4), np.nan), [["a", "b"]]])
def test_bad_images_are_refused(image):
    with pytest.raises(InputError):
        ScaleSpace(image)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda space: space.slice(-1), "sigma"),
        (lambda space: space.slice(1, dx=5), "dx"),
        (lambda space: space.derivative(1, 1, 0.5), "sigma must be from 1 to"),
        (lambda space: space.derivative(np.nan, 1, 2), "finite"),
        (lambda space: space.derivative(1, 1, 2, dt=3), "dt"),
    ],
)
def test_bad_questions_are_refused(call, named):
    with pytest.raises(InputError, match=named):
        call(ScaleSpace(IMAGE))
