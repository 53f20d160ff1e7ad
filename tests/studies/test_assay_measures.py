"""The classifier and the measures, on tracks whose answers are known."""

import numpy as np
import pandas as pd
import pytest

from mucells import InputError
from mucells.studies.assays import lane_outcomes
from mucells.studies.assays.cohesive_sheet import stress_profile
from mucells.studies.assays.encounters import first_encounters
from mucells.studies.assays.ring import rotation, time_to_coordinate
from mucells.studies.assays.wound import healing, open_width

TIMES = np.arange(21.0)


def table(places, times=TIMES):
    """From x + iy by cell and frame."""
    places = np.asarray(places, complex)
    cell, frame = np.indices(places.shape).reshape(2, -1)
    x, y = places.real.ravel(), places.imag.ravel()
    return pd.DataFrame({"cell": cell, "time": times[frame], "x": x, "y": y})


def through(start, middle, end):
    return np.interp(TIMES, [0, 5, 20], np.array([start, middle, end], complex))


PAIRS = [
    (True, (-5, -1, -15), (5, 1, 15), "reversal"),
    (True, (-5, -1, -1), (5, 1, 15), "reversal"),
    (True, (-5, -1, 13), (5, 1, 15), "following"),
    (True, (-5, -1, -19), (5, 1, -9), "following"),
    (True, (-5, -1, -1), (5, 1, 1), "sticking"),
    (True, (-5, -1, 1), (5, 1, 3), "sticking"),  # creeps, below the speed that counts
    (True, (-5, -1, 0.5), (5, 1, -0.5 + 1.8j), "sticking"),  # wedged side by side
    (True, (-5, 0, 15), (5, 2j, -15 + 2j), "walk_past"),
    (True, (-5, -1, -2), (5, 1, 2), "undecided"),
    (True, (-5, -2, -15), (5, 2, 15), "no_contact"),
    (True, (-5, 0, 15), (5 + 3j, 3j, -15 + 3j), "no_contact"),
    (False, (-1, 4, 19), (1, 6, 21), "following"),
    (False, (-1, -1, -15), (1, 6, 21), "reversal"),
    (False, (-1, -1, -1), (1, 6, 21), "undecided"),  # the leader only goes on
    (False, (-1, 4, 25), (1, 4 + 2j, 12 + 2j), "walk_past"),
    (False, (-1, 4, 4), (1, 6, 6), "sticking"),
]
LIMITS = {"distance": 2.2, "speed": 0.2, "window": 4}


@pytest.mark.parametrize(("head_on", "first", "second", "outcome"), PAIRS)
def test_each_outcome_in_a_lane(head_on, first, second, outcome):
    tracks = table([through(*first), through(*second)])
    assert list(lane_outcomes(tracks, head_on=head_on, **LIMITS)) == [outcome]


def test_many_pairs_in_any_row_order():
    pairs = [pair for pair in PAIRS if pair[0]]
    tracks = table([through(*cell) for pair in pairs for cell in pair[1:3]])
    outcomes = lane_outcomes(tracks.sample(frac=1, random_state=1), **LIMITS)
    assert list(outcomes) == [pair[3] for pair in pairs]
    for broken in tracks.iloc[1:], tracks.query("cell > 0"):
        with pytest.raises(InputError):
            lane_outcomes(broken, **LIMITS)


def test_a_contact_survives_flickers_and_gives_the_direction_after_it():
    touching = np.zeros((21, 4), bool)
    touching[[5, 6, 9, 18], 0] = touching[5:, 1] = touching[5:19, 2] = True
    path = np.where(TIMES < 10, -1j * (TIMES - 10), (TIMES - 10) * np.exp(0.5j))
    met = first_encounters(TIMES, np.tile(path[:, None], 4), touching, pause=3)
    np.testing.assert_array_equal(met.duration, [5, 15, 15, np.nan])
    np.testing.assert_array_equal(met.parted, [1, 0, 0, np.nan])
    np.testing.assert_allclose(met.direction, [0.5, 0.5, 0.5, np.nan])


def test_rotation_and_the_time_to_coordinate():
    times = np.arange(101.0)
    angles = 0.01 * np.array([-times, np.where(times < 30, times, 60 - times)])
    tracks = table(5 * np.exp(1j * angles), times)
    assert time_to_coordinate(tracks, order=0.99, lasting=20) == 30
    assert np.isnan(time_to_coordinate(tracks, order=0.99, lasting=80))
    for chosen, order, speed in ("time >= 30", 1, 0.01), ("time <= 30", 0, 0):
        expected = {"rotational_order": order, "angular_speed": speed}
        assert rotation(tracks.query(chosen)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("speed", "closure", "closes"), [(1, 9, True), (0.1, 20, False)])
def test_a_wound_between_two_steady_fronts(speed, closure, closes):
    rows = [
        side * (speed * TIMES - x) + 1j * y for side in (1, -1) for x in (11, 13) for y in (1, 7)
    ]
    width = open_width(table(rows), middle=0, height=4, strips=2, radius=1)
    expected = {"front_speed": speed, "closure_time": closure, "share_that_close": closes}
    assert width.iloc[0] == 20 and healing(width) == pytest.approx(expected)


def test_the_stress_profile_follows_a_moving_sheet_and_leaves_out_what_it_shed():
    """Six columns of cells, 2 apart, and one cell far ahead."""
    x = np.array([-5, -3, -1, 1, 3, 5, 40])
    tracks = table(x[:, None] + TIMES).assign(radius=1, stress_xx=np.repeat(np.abs(x), 21))
    left, right = (pd.Series(edge + TIMES, TIMES) for edge in (-6, 6))
    np.testing.assert_allclose(
        stress_profile(tracks, left, right, height=2), np.pi / 4 * np.array([1, 3, 5])
    )
