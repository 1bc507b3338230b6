"""Vector arithmetic in compiled code, against NumPy."""

import numba
import numpy as np
import pytest

from scalescope.core.base.exponential import exp_of_minus
from scalescope.core.base.lanes import (
    aligned_zeros,
    at_most,
    load,
    load_as_stored,
    load_transposed,
    lowest_lane,
    store,
    total,
)


@numba.njit
def combine(single, double, start, lane, out):
    a, b = load(single, start), load(double, start)
    store(out, start, a * b + a * b[lane] + 0.5)
    return total(a + b)


@pytest.mark.parametrize(("start", "lane"), [(0, 0), (3, 7), (12, 4)])
def test_lanes_compute_in_double_precision_from_any_offset(start, lane):
    random, out = np.random.default_rng(start), np.zeros(20)
    single, double, some = random.random(20, np.float32), random.random(20), slice(start, start + 8)
    a, b, expected = single[some].astype(float), double[some], np.zeros(20)
    expected[some] = a * b + a * b[lane] + 0.5
    assert combine(single, double, start, lane, out) == pytest.approx((a + b).sum(), rel=1e-14)
    assert out == pytest.approx(expected, rel=1e-14)


@numba.njit
def transpose_and_compare(block, out):
    columns = load_transposed(block, 0)
    for n in range(8):
        store(out, 8 * n, columns[n])
    first = load_as_stored(block, 0)
    store(out, 64, abs(first - load(block, 8)) / 3.0)
    return first < 0.5, first > columns[0], lowest_lane(first < 0.5)


@pytest.mark.parametrize("real", [np.float32, np.float64])
def test_lanes_keep_the_precision_of_their_left_side(real):
    block, out = np.random.default_rng(1).random((8, 8), real), aligned_zeros((9, 8), float)
    below, above, lowest = transpose_and_compare(block, out)
    assert np.array_equal(out[:8], block.T) and out.ctypes.data % 64 == 0
    assert np.array_equal(out[8], np.abs(block[0] - block[1]) / real(3))
    bits = 1 << np.arange(8)
    assert (below, above) == (bits[block[0] < 0.5].sum(), bits[block[0] > block[:, 0]].sum())
    assert lowest == np.argmax(block[0] < 0.5)


@numba.njit
def exponentials(x, out):
    store(out, 0, exp_of_minus(at_most(load(x, 0), 50.0)))
    return exp_of_minus(x[0])


def test_the_exponential_is_that_of_numpy():
    for x in np.random.default_rng(2).uniform(0, 1, (200, 8)) ** 4 * 50:
        x[-1], out = 1e9, np.empty(8)
        assert exponentials(x, out) == pytest.approx(np.exp(-x[0]), rel=1e-12, abs=0)
        assert out == pytest.approx(np.exp(-x), abs=1e-14, rel=0)
