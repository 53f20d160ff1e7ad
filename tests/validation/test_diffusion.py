"""Diffusing fields against analytic solutions, at the default step.

Each case runs with no moving cell, which gives the longest default step, and with one, which gives
the usual step. Lengths go with the decay length wherever that is short, as the warning advises.
"""

import math

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.special import erf, erfc, erfcx, k0

from mucells import Scenario, simulate
from tests.support import FROZEN, box, rectangle

pytestmark = pytest.mark.filterwarnings("error::mucells.errors.InputWarning")
DIFFUSIONS = pytest.mark.parametrize("diffusion", [0.1, 1, 30, 1000])
DECAYS = pytest.mark.parametrize("decay", [0, 0.1, 2, 20])
STEPS = pytest.mark.parametrize("cells", [{"mobility": 0, **FROZEN}, {}], ids=["long", "usual"])


def solved(arena, cells, time, **field):
    """The levels at that time, and the x and y of their nodes."""
    scenario = Scenario(
        seed=1,
        duration=time,
        record_every=time,
        arena=arena,
        mechanics={"collisions": False},
        cells=[{"count": 0, **cells}],
        fields=[{"use": "diffusing", **field}],
    )
    (picture,) = simulate(scenario, threads=1).fields_at(time)
    rows, columns = picture.levels.shape
    xs = (np.arange(columns) + 0.5) * arena["width"] / columns
    ys = (np.arange(rows) + 0.5) * arena["height"] / rows
    return picture.levels.astype(float), *np.meshgrid(xs, ys)


def spacing_for(diffusion, decay):
    return min(1, math.sqrt(diffusion / decay) / 4) if decay else 1


def assert_close(levels, exact, where=True):
    """Within 2% at each node where the level is at least a twentieth of its highest."""
    where = where & (exact > 0.05 * exact[where & (exact > 0)].max())
    error = np.abs(levels[where] / exact[where] - 1).max()
    print(f"error {error:.4f} over {where.sum()} nodes")
    assert where.sum() >= 8
    assert error < 0.02


@pytest.mark.ci_slice
@STEPS
@DECAYS
@DIFFUSIONS
def test_steady_between_two_held_ends(diffusion, decay, cells):
    h = spacing_for(diffusion, decay)
    ends = [
        {"region": rectangle(n * h, 0, (n + 1) * h, 2), "level": v} for n, v in ((0, 1), (20, 3))
    ]
    time = math.ceil(15 / (decay + diffusion * (math.pi / 20 / h) ** 2))
    field = {"diffusion": diffusion, "decay": decay, "spacing": h, "sources": ends}
    levels, x, _ = solved(box(21 * h, 2), cells, time, **field)
    along, span = (x - h / 2) / (20 * h), 20 * h * math.sqrt(max(decay, 1e-12) / diffusion)
    assert_close(levels, (np.sinh(span * (1 - along)) + 3 * np.sinh(span * along)) / np.sinh(span))


@STEPS
@DECAYS
@DIFFUSIONS
def test_a_front_from_a_held_end(diffusion, decay, cells):
    h = spacing_for(diffusion, decay) / 2
    time = 64 * h**2 / diffusion
    end = [{"region": rectangle(0, 0, h, 2), "level": 1}]
    field = {"diffusion": diffusion, "decay": decay, "spacing": h, "sources": end}
    levels, x, _ = solved(box(80 * h, 2), cells, time, **field)
    a, b = (x - h / 2) / math.sqrt(4 * diffusion * time), math.sqrt(decay * time)
    assert_close(
        levels, (np.exp(-2 * a * b) * erfc(a - b) + np.exp(-a * a - b * b) * erfcx(a + b)) / 2
    )


@STEPS
@DECAYS
@DIFFUSIONS
@pytest.mark.parametrize("dimensions", [1, 2])
def test_a_patch_spreads_and_fades(dimensions, diffusion, decay, cells):
    """At the default spacing, but for the slowest diffusion, for up to 40 lifetimes."""
    time = min(50 / diffusion, 2 if decay > 1 else 100)
    h = min(1, math.sqrt(diffusion * time) / 5)
    side, half = 100 * h, 4 * h
    height, low, high = (side, side / 2 - half, side / 2 + half) if dimensions == 2 else (2, 0, 2)
    start = {
        "initial_level": 1,
        "initial_region": rectangle(side / 2 - half, low, side / 2 + half, high),
    }
    field = {"diffusion": diffusion, "decay": decay, "spacing": h, **start}
    levels, x, y = solved(box(side, height), cells, time, **field)

    def across(place):
        reach = math.sqrt(4 * diffusion * time)
        return (erf((place - side / 2 + half) / reach) - erf((place - side / 2 - half) / reach)) / 2

    assert_close(
        levels, math.exp(-decay * time) * across(x) * (across(y) if dimensions == 2 else 1)
    )


def from_a_point(x, y, source, side, green):
    """The sum over the source's images in a periodic square."""
    shifts = [side * n for n in range(-6, 7)]
    return sum(
        green(np.hypot(x - source[0] + i, y - source[1] + j)) for i in shifts for j in shifts
    )


@STEPS
@pytest.mark.parametrize("decay", [0.1, 2, 20])
@DIFFUSIONS
def test_steady_round_a_point_source_in_two_dimensions(diffusion, decay, cells):
    length = math.sqrt(diffusion / decay)
    h = length / 6
    side, source = 48 * h, (1.3 * h, 20.5 * h)
    sources = [{"region": "POINT ({} {})".format(*source), "rate": 2}]
    field = {"diffusion": diffusion, "decay": decay, "spacing": h, "sources": sources}
    arena = box(side, side, shape="periodic")
    levels, x, y = solved(
        arena, cells | {"radius": min(1, side / 5)}, math.ceil(15 / decay), **field
    )
    exact = from_a_point(
        x, y, source, side, lambda r: 2 * k0(r / length) / (2 * math.pi * diffusion)
    )
    assert_close(levels, exact, exact < 2 * k0(4 / 6) / (2 * math.pi * diffusion))
    assert levels.sum() * h**2 == pytest.approx(2 / decay, rel=1e-5)


@STEPS
@DIFFUSIONS
def test_steady_between_a_source_and_a_held_rim_without_decay(diffusion, cells):
    """A square that releases evenly and is held at zero on its rim: a Fourier series."""
    rim = "LINESTRING (0.5 0.5, 20.5 0.5, 20.5 20.5, 0.5 20.5, 0.5 0.5)"
    sources = [{"region": rectangle(0, 0, 21, 21), "rate": 441}, {"region": rim, "level": 0}]
    time = math.ceil(300 / diffusion)
    levels, x, y = solved(box(21, 21), cells, time, diffusion=diffusion, sources=sources)
    u, v, odd = (x - 10.5) / 20, (y - 10.5) / 20, np.arange(1, 60, 2)[:, None, None]
    waves = np.sin(odd * np.pi * (u + 0.5)) * np.cosh(odd * np.pi * v) / np.cosh(odd * np.pi / 2)
    exact = (0.25 - u**2) / 2 - 4 / np.pi**3 * (waves / odd**3).sum(axis=0)
    assert_close(levels, 400 / diffusion * exact)


@pytest.mark.parametrize("cells", [FROZEN, {}], ids=["long", "usual"])
@DECAYS
@DIFFUSIONS
def test_the_cloud_round_a_cell_that_starts_to_secrete(diffusion, decay, cells):
    """Outside it, a small disc acts as a point source, which is summed over past times."""
    h = spacing_for(diffusion, decay) / 1.5
    time, side = 50 * h**2 / diffusion, 80 * h
    cell = {"count": 1, "positions": [[side / 2, side / 2]], "radius": h, "mobility": 0, **cells}
    cell |= {"inhibitor": h**2}
    field = {"diffusion": diffusion, "decay": decay, "spacing": h, "secretion": 1}
    levels, x, y = solved(box(side, side), cell, time, **field)
    r = np.hypot(x - side / 2, y - side / 2)

    def puff(age):
        return np.exp(-(r**2) / (4 * diffusion * age) - decay * age) / (
            4 * math.pi * diffusion * age
        )

    assert_close(levels, quad_vec(puff, 0, time, epsrel=1e-6)[0], r > 4 * h)


@pytest.mark.ci_slice
@pytest.mark.parametrize("uptake", [0.01, 1, 100])
@DECAYS
@DIFFUSIONS
def test_a_level_falls_off_into_a_row_of_cells_that_take_it_up(diffusion, decay, uptake):
    """Each cell covers four nodes of its own, so uptake acts as a further decay."""
    loss = decay + uptake / 4
    h = min(1, math.sqrt(diffusion / loss) / 4)
    row = {"count": 20, "positions": [[(2 * n + 1) * h, h] for n in range(20)], "radius": 0.9 * h}
    end = [{"region": rectangle(0, 0, h, 2 * h), "level": 1}]
    field = {"diffusion": diffusion, "decay": decay, "spacing": h, "sources": end}
    time = math.ceil(15 / (loss + diffusion * (math.pi / 80 / h) ** 2))
    cells = row | {"mobility": 0, **FROZEN}
    levels, x, _ = solved(box(40 * h, 2 * h), cells, time, uptake=uptake * h**2, **field)
    length = math.sqrt(diffusion / loss)
    assert_close(levels, np.cosh((40 * h - x) / length) / np.cosh(39.5 * h / length))
