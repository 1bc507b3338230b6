"""The field's own inverse cosine transform, against SciPy's."""

import numpy as np
import pytest
from scipy import fft

from scalescope.core.field.cosine_sums import sum_cosines

LENGTHS = sorted({fft.next_fast_len(n, real=True) for n in range(8, 400)})


@pytest.mark.parametrize(("real", "tolerance"), [(np.float32, 1e-6), (np.float64, 1e-14)])
def test_every_length_with_any_number_of_lines_and_coefficients(real, tolerance):
    random = np.random.default_rng(0)
    for length in LENGTHS:
        lines, kept = random.integers(1, 6), random.choice([1, length // 2, length - 1, length])
        coefficients, out = (
            random.normal(size=(kept, lines, 8)).astype(real),
            np.empty((length, lines, 8), real),
        )
        sum_cosines(coefficients, out)
        expected = fft.idct(coefficients.astype(float), n=length, axis=0, norm="forward")
        assert np.abs(out - expected).max() < tolerance * np.abs(expected).max(), length


def test_in_place_along_the_rows_of_a_larger_array():
    whole = np.random.default_rng(1).normal(size=(9, 40, 8))
    expected = whole.copy()
    expected[2:7, 5:35] = fft.idct(whole[2:7, 5:25], n=30, axis=1, norm="forward")
    sum_cosines(whole[2:7, 5:25].swapaxes(0, 1), whole[2:7, 5:35].swapaxes(0, 1))
    assert whole == pytest.approx(expected, abs=1e-12)


def test_what_it_cannot_transform_is_refused():
    with pytest.raises(ValueError, match="prime factor"):
        sum_cosines(np.ones((7, 2, 8)), np.empty((7, 2, 8)))
    with pytest.raises(ValueError, match="side by side"):
        sum_cosines(np.ones((8, 8, 2)).swapaxes(1, 2), np.empty((8, 2, 8)))
