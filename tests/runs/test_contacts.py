"""The engine's log of contacts."""

import itertools

import numpy as np
import pandas as pd
import pytest
import shapely

import mucells
from mucells import InputError, Scenario, simulate
from mucells.runs import recorder
from tests.runs.stored import assert_same, busy, crashed, store
from tests.support import FROZEN, crowd

LOGGED = {"record": ["contacts", "forces"], "time_step": 0.1}


def touching(run, frame, time):
    """By brute force: each (cell, other, wall) whose rims are within the contact range."""
    radii = run.cells.set_index("cell")["radius"][frame["cell"]].to_numpy()
    ids, places, geometry = (
        frame["cell"].to_numpy(),
        frame[["x", "y"]].to_numpy(),
        run.geometry_at(time),
    )
    offsets = places[:, None] - places
    if geometry.period:
        offsets -= geometry.period * np.rint(offsets / geometry.period)
    reach = run.info["scenario"]["mechanics"]["contact_range"]
    near = np.linalg.norm(offsets, axis=-1) - radii[:, None] - radii < reach
    found = {(ids[i], ids[j], "") for i, j in zip(*np.nonzero(np.triu(near, 1)), strict=True)}
    edge = [("edge", geometry.floor.boundary)] if geometry.has_edge else []
    for name, wall in *edge, *geometry.obstacles:
        gaps = shapely.distance(wall, shapely.points(places)) - radii
        found |= {(cell, 0, name) for cell in ids[gaps < reach]}
    return found


@pytest.mark.parametrize(
    "scenario",
    [busy(), crowd(30, duration=10, mechanics={"contact_range": 3})],
    ids=["walls, births, deaths and events", "more contacts than a row first holds"],
)
def test_the_log_agrees_with_a_brute_force_count_at_every_step(scenario):
    run = simulate(scenario.with_changes(LOGGED | {"record_every": 0.1}))
    log = run.contacts.assign(wall=run.contacts["wall"].astype(object).fillna(""))
    for time, frame in itertools.islice(run.tracks.groupby("time"), len(run.times) - 1):
        present = log[(log["start"] <= time) & (time < log["stop"])]
        listed = list(present[["cell", "other", "wall"]].itertuples(index=False, name=None))
        assert sorted(listed) == sorted(touching(run, frame, time)), time
    ends, starts = (
        set(log[["cell", "other", "wall", t]].itertuples(False, None)) for t in ("stop", "start")
    )
    assert not ends & starts  # no contact is cut in two

    lives = run.tracks.groupby("cell")["time"].agg(["min", "max"])
    seen = pd.Series(True, log.index)
    for ids in log["cell"], log["other"].where(log["other"] > 0, log["cell"]):
        first, last = lives.loc[ids].to_numpy().T
        seen &= (first < log["start"]) & (log["stop"] <= last) & (log["stop"] < run.times[-1])
    for wall, time in run.info["removed_obstacles"].items():
        seen &= (log["wall"] != wall) | (log["stop"] != time)
    assert log["complete"].equals(seen)
    assert 0 < seen.sum() < len(seen)


def test_a_pass_has_its_known_start_stop_and_alignments():
    cells = [
        {"kind": "runner", "positions": [[0, 0]], "heading_deg": 0, "mobility": 0.05, **FROZEN},
        {"kind": "sitter", "positions": [[5, 2.1]], "heading_deg": 90, "mobility": 0, **FROZEN},
    ]
    run = simulate(Scenario(duration=40, record_every=40, cells=cells, **LOGGED))
    (contact,) = run.contacts.to_dict("records")
    speed, half_chord = 0.05 * run.tracks["fx"][0], np.sqrt(2.2**2 - 2.1**2)
    exact = (5 + np.array([-half_chord, half_chord])) / speed
    assert [contact["start"], contact["stop"]] == pytest.approx(np.ceil(10 * exact) / 10)
    assert (contact["cell"], contact["other"], contact["complete"]) == (1, 2, True)
    alignments = contact["alignment"], contact["other_alignment"]
    assert alignments == pytest.approx((half_chord / 2.2, -2.1 / 2.2), abs=0.015)


def test_the_log_is_the_same_for_any_frames_and_changes_no_track():
    runs = [simulate(busy(record_every=every, **LOGGED)) for every in (0.3, 4, 40)]
    for run in runs[1:]:
        pd.testing.assert_frame_equal(run.contacts, runs[0].contacts, check_exact=True)
    plain = simulate(busy(time_step=0.1)).tracks
    pd.testing.assert_frame_equal(runs[1].tracks[plain.columns], plain, check_exact=True)


@pytest.mark.parametrize("part_bytes", [1, 10**7])
def test_the_log_survives_a_crash_and_an_extension(tmp_path, monkeypatch, part_bytes):
    monkeypatch.setattr(recorder, "PART_BYTES", part_bytes)
    expected = simulate(busy(**LOGGED))
    unfinished = crashed(busy(duration=30.05, **LOGGED), tmp_path, 14)
    assert 0 < len(unfinished.contacts) < len(expected.contacts)
    assert mucells.resume(tmp_path, plots=False).contacts["stop"].max() == 30.05
    assert_same(mucells.resume(tmp_path, duration=40, plots=False), expected, pictures=False)


def test_no_cells_give_an_empty_log(tmp_path):
    run = store(Scenario(duration=2, cells=[{"count": 0}], **LOGGED), tmp_path)
    assert run.contacts.empty
    assert list(run.contacts)[:6] == ["cell", "other", "wall", "start", "stop", "complete"]
    assert "pressure" in run.tracks


def test_what_was_not_recorded_is_named():
    run = simulate(crowd(6, duration=2))
    with pytest.raises(InputError, match=r'record = \["contacts"\]'):
        _ = run.contacts
    with pytest.raises(InputError, match=r'record = \["forces"\]'):
        run.read(columns=["pressure"])


def pressed(**keys):
    """Cell 1 is pushed against a gate. Cells 2 and 3 lie 0.1 apart, and 4 and 5 lie 0.4."""
    places = [[0, 0], [0, 20], [2.1, 20], [0, 30], [2.4, 30]]
    return Scenario(
        seed=1,
        duration=30,
        arena={"obstacles": [{"name": "gate", "wkt": "LINESTRING (3 -5, 3 5)"}]},
        cells=[{"positions": places, "force": 0, "mobility": 0.1}],
        rules=[{"use": "cell_formula", "when": "cell.y < 9", "effect": "cell.push_x += 3"}],
        **LOGGED | keys,
    )


@pytest.mark.parametrize(
    ("event", "cell"),
    [
        ({"remove_obstacle": "gate"}, 1),
        ({"set": {"arena.obstacles.gate.enabled": False}}, 1),
        ({"set": {"mechanics.contact_range": 0.05}}, 2),
    ],
)
def test_a_contact_that_an_event_ends_is_not_complete(event, cell, tmp_path):
    grow = {"time": 10, "set": {"mechanics.contact_range": 0.5}}
    scenario = pressed(events=[grow, {"time": 20} | event])
    whole = simulate(scenario).contacts
    assert whole.query(f"cell == {cell}")["stop"].item() == 20
    assert not whole["complete"].any()
    store(scenario.with_changes({"duration": 20}), tmp_path)
    resumed = mucells.resume(tmp_path, duration=30, plots=False)
    pd.testing.assert_frame_equal(resumed.contacts, whole)


def test_a_contact_that_a_change_begins_is_not_complete_and_others_still_are():
    def steer(model):
        if model.elapsed == 10:
            next(cell for cell in model.agents if cell.unique_id == 5).position = (2.1, 30)
        if model.elapsed == 15:  # the first cell then backs off, and the fifth drifts away
            away = {"use": "cell_formula", "when": "cell.x > 1", "effect": "cell.push_x += -4"}
            model.change({"rules.1": away | {"when": "cell.y < 9"}})
            model.change({"rules.2": away | {"when": "cell.y > 25 and cell.x > 1"}})
            model.change({"rules.2.effect": "cell.push_x += 1"})

    log = simulate(pressed(), on_frame=steer).contacts.set_index("cell")
    assert log.loc[4, "start"] == 10 and 15 < log.loc[4, "stop"] < 30
    assert log["complete"].to_dict() == {1: True, 2: False, 4: False}
