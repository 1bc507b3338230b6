"""Images from their points."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft
from skimage import data, transform
from threadpoolctl import ThreadpoolController

from scalescope.core import InputError, ScaleSpace, find_points
from scalescope.core.applications.reconstruction import systems, windows
from scalescope.core.applications.reconstruction.features import Features
from scalescope.core.applications.reconstruction.settings import Reconstructing
from scalescope.core.applications.reconstruction.small_matrices import whitening
from scalescope.core.applications.reconstruction.solving import reconstruct
from scalescope.core.data.points import CHANNELS, JET, Points, joined
from scalescope.core.structure.jets import described, with_colour_jets

COLOUR = transform.downscale_local_mean(data.astronaut()[:160, 130:322] / 255, (4, 4, 1))
IMAGE = COLOUR.mean(axis=2)
SPACE = ScaleSpace(IMAGE)
ORDERS = np.array([sum(order) for order in JET])


def scattered(space, count=10, seed=0):
    random, frame = np.random.default_rng(seed), space.frame
    points = Points(
        x=frame.left + random.uniform(0, frame.width - 1, count),
        y=frame.top + random.uniform(0, frame.height - 1, count),
        sigma=space.sigma_min * 4 ** random.random(count),
        type=np.full(count, ""), kind=np.full(count, ""), strength=np.ones(count), path=np.full(count, -1),
    )  # fmt: skip
    return described(space, points, jet=True)


def jets(points):
    return np.stack([points.columns[name] for name in JET.values()], axis=1)


def misfit(points, space):
    """The largest error of a scale-normalised derivative."""
    return np.abs(
        (jets(described(space, points, True)) - jets(points)) * points.sigma[:, None] ** ORDERS
    ).max()


def with_parameters(points, **parameters):
    return replace(points, parameters={**points.parameters, **parameters})


def times_gram(features, weights):
    lower = np.tril(features.gram(np.arange(len(features))))
    return ((lower + np.tril(lower, -1).T) @ weights.ravel()).reshape(weights.shape)


def filters_on_pixels(points, alpha, order):
    """[feature, pixel], from the complex Fourier series of the mirrored image."""
    height, width = IMAGE.shape
    wy, wx = np.meshgrid(*(2 * np.pi * np.fft.fftfreq(2 * n) for n in IMAGE.shape), indexing="ij")
    present, rows = (np.abs(wx) < 3.14) & (np.abs(wy) < 3.14), []
    for x, y, sigma in zip(points.x, points.y, points.sigma, strict=True):
        wave = present * np.exp(1j * (wx * x + wy * y) - (sigma**2 / 2 * (wx**2 + wy**2)) ** alpha)
        for dx, dy in (one for one in JET if sum(one) <= order):
            kernel = np.fft.fft2(wave * (1j * wx) ** dx * (1j * wy) ** dy).real / wave.size
            kernel = kernel + kernel[::-1] + kernel[:, ::-1] + kernel[::-1, ::-1]
            rows.append(kernel[:height, :width].ravel())
    return np.array(rows)


@pytest.mark.parametrize(
    ("alpha", "prior", "order"),
    [(1, "l2", 4), (1, "sobolev", 4), (1, "brownian", 2), (0.5, "sobolev", 4), (0.8, "brownian", 0)],
)
def test_it_is_the_projection_that_a_dense_solve_gives(alpha, prior, order):
    space = ScaleSpace(IMAGE, alpha)
    # Far enough apart for the undamped problem to be well posed.
    places = {
        "x": [4.2, 23.7, 41, 12.5, 35.1],
        "y": [5, 6.6, 4.3, 29.8, 30.4],
        "sigma": [1, 1.3, 1.7, 2.2, 3],
    }
    points = described(
        space, replace(scattered(space, 5), **{n: np.array(v) for n, v in places.items()}), True
    )
    filters = filters_on_pixels(points, alpha, order)
    squares = np.add.outer(*((np.pi * np.arange(n) / n) ** 2 for n in IMAGE.shape))
    squares[0, 0] = 1
    root = {"l2": squares**0, "sobolev": 1 + 400 * squares, "brownian": squares}[prior] ** -0.5
    root[0, 0] = 0
    matrix = np.array([(fft.dctn(f.reshape(IMAGE.shape), norm="ortho") * root).ravel() for f in filters])
    least = np.linalg.lstsq(matrix, filters @ (IMAGE - IMAGE.mean()).ravel())[0]
    expected = fft.idctn(least.reshape(IMAGE.shape) * root, norm="ortho") + IMAGE.mean()
    assert np.abs(reconstruct(points, prior=prior, order=order) - expected).max() < 3e-3


FAMILIES = [
    {},
    {"alpha": 0.3},
    {"alpha": 0.75},
    {"alpha": 0.75, "method": "spatial"},
    {"method": "combined"},
    {"family": "monogenic"},
    {"family": "polynomial"},
    {"family": "polynomial", "kernel": "slog"},
    {"family": "affine", "orientation": 30},
    {"family": "affine", "scheme": "continuous", "eccentricity": 4},
]


@pytest.mark.parametrize("settings", FAMILIES, ids=str)
def test_the_result_has_the_given_jets(settings):
    points = scattered(ScaleSpace(IMAGE, **settings))
    largest = np.abs(jets(points) * points.sigma[:, None] ** ORDERS).max()
    assert misfit(points, ScaleSpace(reconstruct(points), **settings)) < 2e-3 * largest


def test_a_single_polynomial_has_the_filters_of_its_slices():
    space = ScaleSpace(IMAGE, family="polynomial", sigma_max=5)
    points = replace(scattered(space, 4), x=np.full(4, 20.0), y=np.full(4, 3.0))
    exact = [[space.slice(sigma, dx=dx, dy=dy)[3, 20] for dx, dy in JET] for sigma in points.sigma]
    found = Features(points, Reconstructing()).measure(fft.dctn(IMAGE, norm="ortho"))
    assert np.abs((found - exact) * points.sigma[:, None] ** ORDERS).max() < 1e-4


@pytest.mark.parametrize("settings", [FAMILIES[n] for n in (0, 2, 6, 8)], ids=str)
def test_the_gram_matrix_is_that_of_the_filters(settings):
    features = Features(scattered(ScaleSpace(IMAGE, **settings)), Reconstructing())
    weights = np.random.default_rng(1).normal(size=(10, 15)) / np.sqrt(features.usual)
    expected = features.measure(features.variances * features.spread(weights))
    assert np.abs((times_gram(features, weights) - expected) / np.sqrt(features.usual)).max() < 1e-7
    rows, scale = np.r_[30:45, 105:120], 1 / np.sqrt(features.usual.ravel())
    difference = features.gram(np.array([2, 7])) - features.gram(np.arange(10))[np.ix_(rows, rows)]
    assert np.abs(np.tril(difference * np.outer(scale[rows], scale[rows]))).max() < 1e-10


@pytest.mark.parametrize("prior", ["l2", "sobolev", "brownian"])
@pytest.mark.parametrize(
    "settings", [{}, {"spacing": (1, 2.5)}, {"crop": (6, 4, 40, 32), "reduce": 2}], ids=str
)
def test_the_gaussian_gram_matrix_holds_at_the_borders_and_at_any_scale(settings, prior):
    space = ScaleSpace(IMAGE, **settings)
    points, frame = scattered(space, 12), space.frame
    x, y = (
        np.r_[frame.left - 0.5, frame.left + frame.width - 0.5, points.x[2:]],
        np.r_[frame.top, points.y[1:]],
    )
    features = Features(
        replace(points, x=x, y=y, sigma=np.geomspace(0.3, 90, 12)), Reconstructing(prior=prior)
    )
    weights = np.random.default_rng(1).normal(size=(12, 15)) / np.sqrt(features.usual)
    expected = features.measure(features.variances * features.spread(weights))
    assert np.abs((times_gram(features, weights) - expected) / np.sqrt(features.usual)).max() < 1e-7


@pytest.mark.parametrize(
    "settings",
    [{}, {"sigma_min": 0.5}, {"spacing": (2.5, 1)}, {"crop": (6, 4, 40, 32), "reduce": 2}, {"alpha": 0.5},
     {"alpha": 0.5, "spacing": (1, 2)}, {"family": "polynomial"}],
    ids=str,
)  # fmt: skip
def test_windows_are_the_filters(monkeypatch, settings):
    monkeypatch.setattr(windows, "_FEWEST", 1)
    points, random = scattered(ScaleSpace(IMAGE, **settings), 40), np.random.default_rng(1)
    exact, quick = Features(points, Reconstructing()), Features(points, Reconstructing())
    quick.use_windows()
    spectrum, norms = random.normal(size=exact.shape), points.sigma[:, None] ** (1 + ORDERS)
    weights = random.normal(size=(40, 15)) * norms
    for found, expected in [
        (quick.measure(spectrum) * norms, exact.measure(spectrum) * norms),
        (quick.spread(weights), exact.spread(weights)),
    ]:
        assert 0 < np.abs(found - expected).max() < 1e-5 * np.abs(expected).max()


@pytest.mark.parametrize("alpha", [1, 0.6])
def test_conjugate_gradients_agree_with_the_direct_solution(monkeypatch, alpha):
    points = scattered(ScaleSpace(IMAGE, alpha), 40)
    direct = reconstruct(points)
    for name, value in {"MOST_DENSE": 0, "_OWN": 90, "_AROUND": 240}.items():
        monkeypatch.setattr(systems, name, value)
    monkeypatch.setattr(windows, "_FEWEST", 1)
    fractions = []
    assert (reconstruct(points, progress=fractions.append) - direct).std() < 1e-3
    assert np.diff(fractions).min() > -1e-9
    assert fractions[-1] == 1


@pytest.fixture(scope="module")
def camera():
    image = transform.downscale_local_mean(data.camera() / 255, 4)
    return image, find_points(ScaleSpace(image), "hessian-blob", count=400, at_limits=True, jet=True)


def test_many_points_are_met_in_few_steps(monkeypatch, camera):
    monkeypatch.setattr(systems, "_MOST_STEPS", 30)
    image, points = camera
    rebuilt = reconstruct(points)
    assert 255 * np.sqrt(np.mean((rebuilt - image) ** 2)) < 7.6
    assert misfit(points, ScaleSpace(rebuilt)) < 1.5e-3


@pytest.mark.parametrize("count", [120, 300])
def test_more_noise_on_the_features_does_more_harm_but_never_much(camera, count):
    image, points = camera[0], camera[1][:count]
    draws, errors = np.random.default_rng(0).normal(size=(len(JET), count)), []
    for noise in (0, 0.003, 0.01, 0.025, 0.1):
        noisy = {
            n: points.columns[n] * (1 + noise * draw) for n, draw in zip(JET.values(), draws, strict=True)
        }
        errors.append(np.sqrt(np.mean((reconstruct(replace(points, columns=noisy)) - image) ** 2)))
    assert errors == sorted(errors)
    assert errors[2] < 1.3 * errors[0]
    assert errors[4] < 2 * errors[0]


def test_whitening_gives_the_last_rows_of_the_inverse_factor():
    spread = np.random.default_rng(0).normal(size=(9, 30))
    matrix = spread @ spread.T / 30
    expected = np.linalg.inv(np.linalg.cholesky(matrix))[-4:]
    np.testing.assert_allclose(whitening(np.tril(matrix), 4), expected, atol=1e-4)
    assert np.isfinite(whitening(np.ones((5, 5)) - 1e-4 * np.eye(5), 2)).all()


def test_the_threads_of_blas_are_given_back_after_cancelling():
    def cancel(fraction):
        assert {pool["num_threads"] for pool in blas.info()} == {1}
        raise KeyboardInterrupt

    blas = ThreadpoolController().select(user_api="blas")
    with blas.limit(limits=2):
        before = [pool["num_threads"] for pool in blas.info()]  # a peer's own copy may have no threads
        with pytest.raises(KeyboardInterrupt):
            reconstruct(scattered(SPACE, 300), progress=cancel)
        assert 2 in before and [pool["num_threads"] for pool in blas.info()] == before


def test_many_points_of_a_flat_image_give_it_back():
    points = scattered(SPACE, 300)
    flat = replace(points, columns={name: np.full(300, 0.5 * (name == "u")) for name in JET.values()})
    assert (reconstruct(with_parameters(flat, mean=0.5)) == 0.5).all()


def test_the_reference_error_is_reached(shared):
    space = ScaleSpace(np.load(shared / "reference/cases/camera128.npy"))
    image = reconstruct(find_points(space, "laplacian-blob", count=100, jet=True))
    assert 255 * np.sqrt(np.mean((image - space.slice(0)) ** 2)) < 12.2


def test_gamma_runs_from_l2_to_brownian():
    points = scattered(SPACE, 20)
    np.testing.assert_allclose(reconstruct(points, gamma=0), reconstruct(points, prior="l2"), atol=1e-9)
    np.testing.assert_allclose(
        reconstruct(points, gamma=1e6), reconstruct(points, prior="brownian"), atol=1e-5
    )


@given(
    st.sampled_from([0, 1e-9, 1e-5, 1e-3]), st.sampled_from(["l2", "sobolev", "brownian"]), st.integers(0, 3)
)
def test_a_noisy_copy_of_each_point_changes_little(apart, prior, seed):
    points, random = scattered(SPACE, 6, seed), np.random.default_rng(seed)
    copy = described(SPACE, replace(points, x=points.x + apart), True)
    noisy = {n: copy.columns[n] + random.normal(0, 1e-4, 6) / copy.sigma ** sum(o) for o, n in JET.items()}
    both = reconstruct(joined([points, replace(copy, columns=noisy)]), prior=prior)
    assert (both - reconstruct(points, prior=prior)).std() < 0.02


@pytest.mark.parametrize("edited", [False, True])
@pytest.mark.parametrize("apart", [0, 0.01, 0.3])
def test_contradictions_meet_halfway(edited, apart):
    point = with_parameters(scattered(SPACE, 1), edited=edited)
    other = replace(point, x=point.x + apart, columns={**point.columns, "u": point.columns["u"] + 0.4})
    image = reconstruct(joined([point, other]))
    value = ScaleSpace(image).derivative(point.x, point.y, point.sigma)
    assert value == pytest.approx(point.columns["u"] + 0.2, abs=0.05)
    assert np.abs(image - 0.5).max() < 1.5


@pytest.mark.parametrize("factor", [1e-9, 0.05, 0.3, 3, 100, 1e9])
@pytest.mark.parametrize("prior", ["l2", "brownian"])
def test_points_at_any_scale_do_not_explode(factor, prior):
    points = with_parameters(scattered(SPACE, 20), edited=True)
    columns = {name: points.columns[name] / factor ** sum(order) for order, name in JET.items()}
    image = reconstruct(replace(points, sigma=points.sigma * factor, columns=columns), prior=prior)
    assert np.abs(image - 0.5).max() < 2


def test_gain_and_offset_carry_through():
    image = reconstruct(scattered(ScaleSpace(1e4 * IMAGE - 77)))
    np.testing.assert_allclose((image + 77) / 1e4, reconstruct(scattered(SPACE)), atol=1e-4)


def test_what_is_missing_is_left_out():
    points = scattered(SPACE)
    low = {name: points.columns[name] for order, name in JET.items() if sum(order) <= 2}
    np.testing.assert_allclose(reconstruct(replace(points, columns=low)), reconstruct(points, order=2))
    blank = {name: np.r_[np.nan, values[1:]] for name, values in points.columns.items()}
    outside = replace(points, x=np.r_[-3, points.x[1:]])
    for lacking in (replace(points, columns=blank), outside):
        np.testing.assert_allclose(reconstruct(lacking), reconstruct(points[1:]))
    holed = reconstruct(replace(points, columns={**points.columns, "uxx": blank["uxx"]}))
    assert misfit(points[1:], ScaleSpace(holed)) < 1e-3
    np.testing.assert_allclose(reconstruct(points[:0]), np.full(IMAGE.shape, IMAGE.mean()))
    assert misfit(points, ScaleSpace(reconstruct(with_parameters(points, mean=None)))) < 1e-3


def test_another_size_samples_the_same_image():
    points = scattered(SPACE)
    np.testing.assert_allclose(
        reconstruct(points, size=(144, 200))[2::5, 1::3], reconstruct(points), atol=1e-9
    )
    assert reconstruct(points, size=(7, 5)).shape == (5, 7)


def test_a_cropped_and_reduced_space_keeps_its_frame():
    points = scattered(ScaleSpace(IMAGE, crop=(6, 4, 40, 32), reduce=2), 4)
    whole = np.zeros(IMAGE.shape)
    whole[4:36, 6:46] = np.kron(reconstruct(points), np.ones((2, 2)))
    assert misfit(points, ScaleSpace(whole, crop=(6, 4, 40, 32), reduce=2)) < 2e-3


def test_each_colour_is_rebuilt_from_its_own_jets():
    spaces = {name: ScaleSpace(COLOUR[..., n]) for n, name in enumerate(CHANNELS)}
    image = reconstruct(with_colour_jets(scattered(SPACE), list(spaces.values())))
    for n, name in enumerate(CHANNELS):
        np.testing.assert_allclose(image[..., n], reconstruct(scattered(spaces[name])), atol=1e-9)


@pytest.mark.parametrize("count", [10, 300])
def test_progress_cancels(count):
    def cancel(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        reconstruct(scattered(SPACE, count), progress=cancel)


def test_refusals():
    points = scattered(SPACE)
    for wrong, options, message in [
        (replace(points, columns={}), {}, "--jet"),
        (replace(points, parameters={}), {}, "width and height"),
        (with_parameters(points, family="depth"), {}, "depth"),
        (with_parameters(points, family="affine", scheme="pyramid"), {}, "pyramid"),
        (replace(points, columns={"u": np.full(10, "a")}), {}, "numbers"),
        (points, {"size": (0, 4)}, "width"),
        (points, {"prior": "l1"}, "prior"),
        (points, {"size": (10**6, 10**6)}, "memory"),
    ]:
        with pytest.raises(InputError, match=message):
            reconstruct(wrong, **options)
