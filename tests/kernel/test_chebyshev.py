import numpy as np
import pytest
from numpy.polynomial import Chebyshev, Polynomial

from mucells.kernel.media.chebyshev import SURELY_POSITIVE, fill_weights, most_terms


def series(b):
    weights = np.zeros(most_terms(b))
    return Chebyshev(weights[: fill_weights(weights, b, 1.0)])


@pytest.mark.parametrize("b", [1e-12, 1e-4, 0.1, 1, 2, 2.1, 50, 1e4])
def test_the_series_is_the_exponential_and_exact_for_a_constant_source(b):
    x, weights = np.cos(np.linspace(0, np.pi, 2000)), series(b)
    error = np.abs(1 + (x - 1) * weights(x) - np.exp(b * (x - 1))).max()
    assert error < (5e-5 if b <= SURELY_POSITIVE else 1e-10)
    assert weights.coef.sum() == pytest.approx(b, rel=1e-13)
    assert len(weights) < 7 * np.sqrt(b) + 7


def test_a_short_series_has_no_negative_power():
    for b in np.geomspace(1e-6, SURELY_POSITIVE, 200):
        powers = series(b).convert(kind=Polynomial)
        assert powers.coef.min() > 0
        assert (1 + Polynomial([-1, 1]) * powers).coef.min() > 0
