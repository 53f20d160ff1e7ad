import numba
import numpy as np
import pytest
from scipy import stats
from scipy.special import i1e

from mucells.jit import elementary, lanes
from mucells.jit.structs import Singles, Struct, opener
from mucells.kernel.spins import inhibitor
from mucells.kernel.state import streams


class Columns(Struct):
    x: Singles
    y: Singles
    result: Singles


columns_at = opener(Columns)


def in_lanes(function, x, y=0):
    """`function(x, y)`, sixteen items at a time. Also returns x as the function got it."""
    compiled = numba.njit(function, no_cpython_wrapper=True)

    @numba.njit
    def apply(address, count):
        data = columns_at(address)
        for start in range(0, count, lanes.WIDTH):
            result = compiled(lanes.load(data.x, start), lanes.load(data.y, start))
            lanes.store(data.result, start, result)

    x, y = (np.array(values, np.float32) for values in np.broadcast_arrays(x, y))
    data = Columns(x=x, y=y, result=np.zeros_like(x))
    apply(data.address, len(x))
    return data.result, x.astype(float)


def test_exp2():
    got, x = in_lanes(lambda x, _: elementary.exp2(x), np.linspace(-79, 3, 4096))
    np.testing.assert_allclose(got, np.exp2(x), rtol=4e-7)


def test_minus_log():
    got, x = in_lanes(lambda x, _: elementary.minus_log(x), np.geomspace(2.0**-41, 1, 4096))
    np.testing.assert_allclose(got, -np.log(x), rtol=4e-7)


def test_turns():
    angles = np.linspace(0.001, 2 * np.pi - 0.001, 4096)
    got, _ = in_lanes(lambda x, y: elementary.turns(x, y), 3 * np.cos(angles), 3 * np.sin(angles))
    np.testing.assert_allclose(got, angles / (2 * np.pi), atol=2e-7)


def test_the_inhibitor_at_the_rear_is_right_from_rest_to_huge_peclet_numbers():
    def rear(x, y):
        scale, base, slope_x, _ = inhibitor.profile(x, y)
        return scale * elementary.exp2(base - slope_x)

    got, peclet = in_lanes(rear, np.geomspace(1e-6, 1e4, 4096))
    error = np.abs(got / (peclet / (2 * i1e(peclet))) - 1)
    assert (error < 1e-6 + 3e-7 * peclet).all()


@pytest.mark.parametrize("key", [0, 1, -5])
def test_a_stream_is_uniform_and_uncorrelated(key):
    draws = streams.uniforms(key, np.arange(200_000))
    other = streams.uniforms(key + 1, np.arange(200_000))
    assert stats.kstest(draws, "uniform").pvalue > 1e-4
    for pair in (draws[1:], draws[:-1]), (draws, other):
        assert abs(np.corrcoef(*pair)[0, 1]) < 4 / np.sqrt(200_000)
