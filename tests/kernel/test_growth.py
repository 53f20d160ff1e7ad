"""Growth and division by size."""

import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from mucells import InputError, InputWarning, MUCell, MUModel, Scenario, simulate, theory
from tests.support import FROZEN, assert_mean, box, crowd, free_cells, positions

STILL = {"mobility": 0.05, "force": 0, **FROZEN}
SIZER = {"growth_rate": 0.01, "division_area": 2}
CRAWLING = 0.05 * 4.44  # the speed of a default cell of that mobility


def growing(duration, *, keys=(), **cells):
    return Scenario(seed=1, duration=duration, cells=[STILL | cells], **dict(keys))


def test_the_total_area_grows_by_the_rate_for_each_cell():
    tracks = simulate(growing(450, radius=1.5, **SIZER)).tracks
    total = (tracks["radius"] ** 2).groupby(tracks["time"]).sum() / 1.5**2
    cycles, phase = np.divmod(total.index.to_numpy(), 100)
    assert total.to_numpy() == pytest.approx(2**cycles * (1 + phase / 100), rel=1e-9)
    assert tracks.groupby("time").size().tolist() == (2**cycles).tolist()


def test_each_daughter_draws_her_own_division_area():
    scenario = free_cells(
        400, duration=500, record_every=500, spread={"division_area": 0.1}, **STILL, **SIZER
    )
    cells = simulate(scenario).cells.set_index("cell")
    daughters = cells[(cells["parent"] > 0) & (cells["born"] < 250)]
    limits = cells["division_area"][daughters["parent"]].to_numpy()
    assert (2 * daughters["radius"] ** 2 - limits).between(-1e-8, 0.0101).all()
    drawn = daughters["division_area"].to_numpy()
    assert_mean(drawn, 2)
    assert_mean((drawn - 2) * (limits - 2), 0)
    assert np.std(drawn) == pytest.approx(0.2, rel=4 / math.sqrt(2 * len(drawn)))


def test_a_grown_cell_has_the_same_concentration_and_a_higher_peclet_number():
    rule = {"use": "cell_formula", "effect": "cell.growth_gain *= t < 20"}
    keys = {"units": 9, "force": 1.2, "inhibition": 15}
    scenario = free_cells(
        300, duration=400, record_every=10, growth_rate=0.15, mobility=0.01, **keys
    )
    tracks = simulate(scenario.with_changes({"rules": [rule]})).read(start=100)
    assert tracks["radius"].to_numpy() == pytest.approx(2, rel=1e-3)
    exact = theory.stationary_law(
        radius=tracks["radius"].iloc[0], inhibitor=tracks["radius"].iloc[0] ** 2, **keys
    )
    assert_mean(
        np.hypot(tracks["fx"], tracks["fy"]).groupby(tracks["cell"]).mean(),
        exact.probability @ exact.speeds,
    )


def test_lone_daughters_just_touch_and_stay():
    tracks = simulate(growing(9, division_area=0.9)).read(start=1)
    assert tracks["radius"].to_numpy() == pytest.approx(math.sqrt(0.5))
    for _, frame in tracks.groupby("time"):
        assert pdist(frame[["x", "y"]]) == pytest.approx(math.sqrt(2))


def test_division_kicks_no_cell_of_a_colony():
    keys = {"record": "forces", "record_every": 0.2}
    run = simulate(growing(520, keys=keys, spread={"division_area": 0.1}, **SIZER))
    assert len(run.read(start=520)) > 25
    speeds = np.hypot(run.tracks["vx"], run.tracks["vy"])
    ages = run.tracks["time"] - run.tracks["cell"].map(run.cells.set_index("cell")["born"])
    assert speeds[ages < 2].max() < speeds[ages > 30].max()
    assert speeds.max() < CRAWLING


def test_sisters_that_had_no_room_part_gently():
    ring = [[2 * math.cos(a), 2 * math.sin(a)] for a in np.arange(6) * math.pi / 3]
    scenario = growing(60, keys={"record": "forces"}, division_area=0.9, positions=[[0, 0]])
    run = simulate(scenario.with_changes({"cells.1": {"kind": "b", "positions": ring, **STILL}}))
    sisters = (
        run.tracks.query("cell > 7").groupby("time")[["x", "y"]].apply(lambda two: pdist(two)[0])
    )
    assert sisters.iloc[0] == pytest.approx(2 - math.sqrt(2), abs=0.02)
    assert sisters.iloc[-1] == pytest.approx(math.sqrt(2), rel=0.01)
    assert np.hypot(run.tracks["vx"], run.tracks["vy"]).max() < 0.15 * CRAWLING


def test_neighbours_and_contacts_follow_the_radii():
    keys = {"record": ["forces", "contacts"], "mechanics": {"stiffness": 0}}
    run = simulate(growing(900, keys=keys, growth_rate=0.01, positions=[[0, 0], [6, 0]]))
    touching = (2.9**2 - 1) / 0.01
    assert run.contacts["start"].tolist() == pytest.approx([touching], abs=0.51)
    assert run.tracks.query("neighbours == 1")["time"].min() == pytest.approx(touching, abs=1.01)


def test_a_cell_grows_away_from_walls_until_it_fills_the_space():
    with pytest.warns(InputWarning, match="stopped growing"):
        run = simulate(
            growing(400, keys={"arena": box(20, 4)}, growth_rate=0.01, positions=[[1, 1]])
        )
    for axis in "xy":
        assert run.tracks[axis].to_numpy() == pytest.approx(run.tracks["radius"], abs=1e-8)
    assert run.tracks["radius"].iloc[-1] == pytest.approx(2, abs=0.002)


def test_a_crowded_cell_waits_at_its_division_area():
    scenario = growing(300, **SIZER, division_crowding=1, positions=[[0, 0], [2, 0]])
    end = simulate(scenario).read(start=300)
    assert end["radius"].tolist() == pytest.approx([math.sqrt(2)] * 2, abs=0.002)


@pytest.mark.parametrize(("at_division", "level"), [("copy", 7), ("halve", 3.5), ("reset", 2)])
@pytest.mark.parametrize("per", ["cell", "unit"])
def test_a_signal_at_division(at_division, level, per):
    signals = [{"name": "s", "per": per, "initial": 2, "at_division": at_division}]
    model = MUModel(growing(9, keys={"signals": signals}, division_area=0.9))
    model.agents[0].set_signal("s", 7)
    model.step()
    assert [np.mean(cell.signal("s")) for cell in model.agents] == [level] * 2


def test_rules_and_agents_read_the_size_and_the_free_rim():
    names = "radius", "area", "free_rim"
    effect = "; ".join(f"cell.produce('seen_{name}', 1e3 * cell.{name})" for name in names)
    scenario = crowd(40, packing=0.6, record_every=0.1)
    signals = [{"name": f"seen_{name}", "decay": 1e3} for name in names]
    changes = {"signals": signals, "cells.0.growth_rate": 0.01, "time_step": 0.1, "duration": 20}
    rules = {"rules": [{"use": "cell_formula", "effect": effect}]}
    model = MUModel(scenario.with_changes(changes | rules))
    for _ in range(100):
        model.step()
    before = [[getattr(cell, name) for name in names] for cell in model.agents]
    places, side = positions(model), scenario.arena.width
    angles = np.arange(32) * math.tau / 32
    units = places[:, None] + math.sqrt(1.1) * np.column_stack([np.cos(angles), np.sin(angles)])
    offsets = units[:, :, None] - places
    near = np.linalg.norm(offsets - side * np.round(offsets / side), axis=-1) < math.sqrt(1.1) + 0.2
    expected = [
        [math.sqrt(1.1), 1.1 * math.pi, share] for share in (near.sum(axis=2) == 1).mean(axis=1)
    ]
    model.step()
    np.testing.assert_allclose(before, expected)
    np.testing.assert_allclose(
        [[c.signal(f"seen_{n}") for n in names] for c in model.agents], expected
    )


def test_only_a_growing_run_has_a_column_of_radii_and_it_has_no_gaps():
    assert "radius" not in simulate(growing(2)).tracks
    by_event = growing(4, keys={"events": [{"time": 2, "set": {"cells.0.growth_rate": 0.1}}]})

    def by_hand(model):
        model.agents[0].growth_rate = 0.1 * (model.elapsed >= 2)

    for run in simulate(by_event), simulate(growing(4), on_frame=by_hand):
        assert (run.tracks["radius"] ** 2).tolist() == pytest.approx([1, 1, 1, 1.1, 1.2])


def test_a_cell_that_is_added_has_its_kind_s_size():
    model = MUModel(growing(9, growth_rate=0.1))
    model.step()
    assert [cell.radius**2 for cell in (model.agents[0], MUCell(model, (5, 5)))] == pytest.approx(
        [1.1, 1]
    )


@pytest.mark.filterwarnings("ignore::mucells.InputWarning")
@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (growing(1000, growth_rate=1), "grown to 10 times its kind's radius"),
        (growing(999, growth_rate=1e-6, division_rate=0.2, death_rate=0.15, count=20), "shrunk to"),
        (growing(999, keys={"arena": box(9, 9)}, **SIZER), "3 times the arena's area"),
        (growing(999, keys={"arena": box(6, 6, shape="periodic")}, growth_rate=0.1), "both ways"),
    ],
)
def test_growth_without_bound_stops_with_a_message(scenario, message):
    with pytest.raises(InputError, match=message):
        simulate(scenario)


def test_growth_without_bound_is_foreseen():
    with pytest.warns(InputWarning, match="grows without bound"):
        MUModel(growing(1000, growth_rate=1))
