"""The truth that the core is tested against: the cosine series itself, summed term by term in doubles.

It shares no code and no method with the product: no FFT, no splines, no path following.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree


class Series:
    def __init__(self, image, alpha=1.0):
        self.alpha, self.shape = alpha, image.shape
        self.wy, self.wx = (np.pi * np.arange(n) / n for n in image.shape)
        down, across = (np.linalg.inv(_cosines(w, np.arange(len(w)), 0)) for w in (self.wy, self.wx))
        self.amplitudes = down @ image @ across.T
        self.rates = np.add.outer(self.wy**2, self.wx**2) ** alpha

    def _blurred(self, sigma, dt):
        """The amplitudes at each sigma, differentiated `dt` times along log(sigma)."""
        decay, k = np.multiply.outer((np.square(sigma) / 2) ** self.alpha, self.rates), 2 * self.alpha
        amplitudes = self.amplitudes * np.exp(-np.minimum(decay, 100))
        if dt:
            amplitudes *= -k * decay if dt == 1 else k * k * decay * (decay - 1)
        return amplitudes

    def grid(self, xs, ys, sigma, dx=0, dy=0, dt=0):
        return _cosines(self.wy, ys, dy) @ self._blurred(sigma, dt) @ _cosines(self.wx, xs, dx).T

    def jets(self, x, y, sigma, dt=0):
        """[dx, dy, point], each order up to 4."""
        down = np.stack([_cosines(self.wy, y, order) for order in range(5)], axis=1)
        across = np.stack([_cosines(self.wx, x, order) for order in range(5)], axis=2)
        return (down @ self._blurred(sigma, dt) @ across).T

    def equations(self, points, type):
        """The three quantities that vanish at such a point, and their Jacobian in (x, y, log sigma)."""
        x, y, sigma = *points[:, :2].T, np.exp(points[:, 2])
        u, ut = self.jets(x, y, sigma), self.jets(x, y, sigma, 1)
        changes = u[1:], u[:, 1:], ut
        if type == "top-point":
            last = u[2, 0] * u[0, 2] - u[1, 1] ** 2
            slopes = [c[2, 0] * u[0, 2] + c[0, 2] * u[2, 0] - 2 * c[1, 1] * u[1, 1] for c in changes]
        else:
            last, slopes = ut[0, 0], [ut[1, 0], ut[0, 1], self.jets(x, y, sigma, 2)[0, 0]]
        jacobian = np.array([[c[1, 0] for c in changes], [c[0, 1] for c in changes], slopes])
        return np.column_stack([u[1, 0], u[0, 1], last]), np.moveaxis(jacobian, 2, 0)


def _cosines(w, positions, order):
    phase = np.outer(np.asarray(positions) + 0.5, w)
    return (np.sin if order % 2 else np.cos)(phase) * (1, -1, -1, 1)[order % 4] * w**order


class Truth(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    sigma: np.ndarray
    kind: np.ndarray
    strength: np.ndarray


def _straddles_zero(volume):
    """For each cell between two levels, whether its eight corners have both signs."""
    count = (volume > 0).sum(axis=0)
    count = count[1:] + count[:-1]
    return (count[:, 1:] + count[:, :-1]) % 8 != 0


def _starts(series, type, low, high):
    levels = np.geomspace(low, high, int(24 * np.log2(high / low)) + 2)
    for pair in np.column_stack([levels[:-1], levels[1:]]):
        step = series.alpha * pair[0] / 8
        ys, xs = (np.arange(-step, n - 1 + 2 * step, step) for n in series.shape)
        ux, uy, uxx, uxy, uyy, ut = (
            series.grid(xs, ys, pair, *order) for order in [(1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (0, 0, 1)]
        )
        last = uxx * uyy - uxy**2 if type == "top-point" else ut
        rows, columns = np.nonzero(_straddles_zero(ux) & _straddles_zero(uy) & _straddles_zero(last))
        t = np.full(len(rows), np.log(pair).mean())
        yield np.column_stack([xs[columns] + step / 2, ys[rows] + step / 2, t])


def _roots(series, type, points):
    found = []
    for _ in range(20):
        values, jacobian = series.equations(points, type)
        step = -(np.linalg.pinv(jacobian, rcond=0) @ values[..., None])[..., 0]
        size = np.linalg.norm(step, axis=1, keepdims=True)
        points = points + step / np.maximum(1, 5 * size)
        found.append(points[size[:, 0] < 1e-8])
        points = points[size[:, 0] >= 1e-8]
        if not len(points):
            break
    return np.concatenate(found)


def _is_annihilation(series, points):
    """Whether the curve u_x = u_y = 0 bends downwards at these top points."""
    jacobian = series.equations(points, "top-point")[1]
    # Along the curve, t changes as det H does; so t's second derivative is det H's slope along the tangent.
    return np.linalg.det(jacobian) < 0


def true_points(image, type, alpha, low, high):
    """Every top point or scale-space saddle, by Newton's method from every cell of a dense grid."""
    series = Series(image, alpha)
    points = np.concatenate([_roots(series, type, starts) for starts in _starts(series, type, low, high)])
    box = [0, 0, np.log(low)], [image.shape[1] - 1, image.shape[0] - 1, np.log(high)]
    points = points[((points >= box[0]) & (points <= box[1])).all(axis=1)]
    points = np.delete(points, KDTree(points).query_pairs(1e-6, output_type="ndarray")[:, 1], axis=0)
    x, y, sigma = *points[:, :2].T, np.exp(points[:, 2])
    u = series.jets(x, y, sigma)
    kind = np.where(_is_annihilation(series, points), "annihilation", "creation")
    strength = sigma**4 * (u[2, 0] ** 2 + 2 * u[1, 1] ** 2 + u[0, 2] ** 2)
    return Truth(x, y, sigma, kind if type == "top-point" else np.full(len(x), ""), strength)


def places(points):
    return np.column_stack([points.x, points.y, points.sigma])


def assert_exact(found, truth):
    """The product's bar: 99% found within 0.05 px, 99% true, none twice, median 0.001 px, the kind right."""
    error, nearest = KDTree(places(truth)).query(places(found))
    true = error <= 0.05
    assert len(np.unique(nearest[true])) == true.sum(), "a point is reported twice"
    assert true.sum() >= 0.99 * len(truth.x), f"found {true.sum()} of {len(truth.x)}"
    assert true.mean() >= 0.99, f"{true.sum()} of {len(found)} are true"
    assert np.median(error) <= 0.001
    assert list(found.kind[true]) == list(truth.kind[nearest[true]])
    assert np.median(np.abs(found.strength[true] / truth.strength[nearest[true]] - 1)) < 1e-3
