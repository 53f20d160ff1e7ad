"""Grip, and micropatterns."""

import numpy as np
import pytest
import shapely
from PIL import Image

from mucells import InputError, InputWarning, MUModel, Scenario, resume, simulate
from tests.runs.stored import assert_same, crashed
from tests.support import BOTH_RULES, FROZEN, box, crowd, free_cells, rectangle, standard_error

EVERYWHERE = rectangle(-1e4, -1e4, 1e4, 1e4)


def on(region, count, duration, **keys):
    scenario = free_cells(count, duration=duration, record_every=5, mobility=0.05)
    return scenario.with_changes({"fields": [{"use": "pattern", "region": region}]} | keys)


@pytest.mark.parametrize("shape", ["periodic", "box"])
@pytest.mark.parametrize(
    "ligand",
    [{"use": "pattern", "region": EVERYWHERE}, {"use": "formula", "level": "1", "acts_on": "grip"}],
)
def test_level_1_is_the_cell_without_a_substrate(ligand, shape):
    plain = crowd(40, duration=30, rules=BOTH_RULES, shape=shape)
    assert_same(simulate(plain.with_changes({"fields": [ligand]})), simulate(plain), pictures=False)


@pytest.mark.parametrize("level", [0, 0.5, 3])
def test_an_even_level_sets_the_traction_and_the_drag(level):
    ligand = {"use": "formula", "level": f"{level}", "acts_on": "grip"}
    scenario = free_cells(1, duration=1, record_every=1, heading_deg=0, fields=[ligand], **FROZEN)
    start, end = simulate(scenario).tracks.itertuples()
    assert end.fx == pytest.approx(start.fx * 2 * level / (1 + level))
    assert end.x == pytest.approx(end.fx * 2 / (1 + level))


def speed(scenario):
    """Between frames, once the cells have settled: the mean over cells, and its error."""
    tracks = simulate(scenario).read(start=100)
    steps = tracks.groupby("cell")[["x", "y"]].diff().dropna() / scenario.record_every
    speeds = np.hypot(steps["x"], steps["y"]).groupby(tracks["cell"]).mean()
    return speeds.mean(), standard_error(speeds)


def hops(length, count, duration):
    """Per cell of radius 12 µm, between islands of 37 µm, over a bridge 7 µm wide and this long."""
    island, bridge = 37 / 12, length / 24
    parts = [
        shapely.box(x, -island / 2, x + island, island / 2) for x in (bridge, -bridge - island)
    ]
    region = shapely.union_all([*parts, shapely.box(-bridge, -7 / 24, bridge, 7 / 24)])
    tracks = simulate(on(region, count, duration, **{"cells.0.region": parts[0]})).tracks
    assert shapely.dwithin(region, shapely.points(tracks[["x", "y"]]), 0.5).all()
    visits = tracks[tracks["x"].abs() > bridge + 0.5]
    changes = np.sign(visits["x"]).groupby(visits["cell"]).diff().abs() > 0
    counts = changes.groupby(visits["cell"]).sum()
    return counts.mean(), standard_error(counts)


def test_speed_has_a_best_level():
    low, best, high = (
        speed(on(EVERYWHERE, 60, 200, **{"fields.0.level": level})) for level in (0.15, 1.2, 10)
    )
    for other in low, high:
        assert best[0] - other[0] > 4 * np.hypot(best[1], other[1])


def test_hops_between_two_islands_are_rarer_over_a_longer_bridge():
    short, middle, long = (hops(length, 100, 1500) for length in (4, 10, 56))
    for more, fewer in (short, middle), (middle, long), (long, (0, 0)):
        assert more[0] - fewer[0] > 4 * np.hypot(more[1], fewer[1])


def test_a_cell_follows_a_line_that_is_narrower_than_itself():
    start = {"cells.0.positions": [[0, 0]] * 40}
    tracks = simulate(on(rectangle(-999, -0.25, 999, 0.25), 40, 400, **start)).tracks
    assert tracks["y"].abs().max() < 0.5
    assert tracks.groupby("cell")["x"].agg(np.ptp).median() > 30


@pytest.mark.parametrize("arena", [{}, box(20, 17, shape="periodic")], ids=["plane", "periodic"])
def test_each_unit_senses_the_right_side_of_an_intricate_outline(arena):
    rng = np.random.default_rng(1)
    blobs = shapely.buffer(shapely.points(rng.uniform(-3, 15, (40, 2))), rng.uniform(0.2, 2, 40))
    region = shapely.union_all([*blobs, shapely.box(0, 0, 4, 1)]).difference(
        shapely.box(5, -9, 6, 9)
    )
    eager = {"use": "unit_formula", "effect": "unit.on_gain *= 1e9"}
    keys = {
        "cells.0.positions": rng.uniform(-5, 20, (500, 2)),
        "cells.0.mobility": 0,
        "arena": arena,
    }
    keys |= {"cells.0.inhibitor": 0, "cells.0.spread": {"radius": 0.3}, "rules": [eager]}
    with pytest.warns(InputWarning, match="have no unit on the pattern"):
        model = MUModel(on(region, 500, 5, **keys))
    model.step()
    tiled = shapely.union_all(
        shapely.get_parts(model.current_scenario.arena.geometry.with_images(region))
    )
    angles = np.arange(32) * np.pi / 16
    for cell in model.agents:
        x, y = cell.position[:, None] + cell.radius * np.array([np.cos(angles), np.sin(angles)])
        assert cell.spins.tolist() == shapely.contains_xy(tiled, x, y).tolist()


def test_cells_without_a_place_start_on_the_pattern():
    for count, arena in (1, {}), (9, {}), (9, box(40, 40)):
        scenario = on(
            rectangle(20, 20, 30, 30), count, 0, arena=arena, **{"mechanics.collisions": True}
        )
        assert (simulate(scenario).tracks[["x", "y"]] - 25).abs().max(axis=None) <= 5


def test_a_pattern_may_be_a_mask_or_an_outline_and_a_run_needs_neither_file(tmp_path):
    mask = np.zeros((10, 20), np.uint8)
    mask[:4, 6:16] = 255  # at the top of the picture
    Image.fromarray(mask).save(tmp_path / "island (1).png")
    (tmp_path / "island.csv").write_text("x,y\n6,6\n16,6\n16,10\n6,10\n")
    keys = {"fields.0.pixel_size": "5 µm", "fields.0.origin": [1, 0], "scale.length": "10 µm"}
    for region in mask[::-1] > 0, tmp_path / "island.csv", str(tmp_path / "island (1).png"):
        scenario = on(region, 3, 20, **keys)
        assert scenario.fields[0].values["region"].equals(shapely.box(4, 3, 9, 5))
    whole = simulate(scenario)
    crashed(scenario, tmp_path / "run", 10)
    (tmp_path / "island (1).png").unlink()
    assert_same(resume(tmp_path / "run", plots=False), whole)


def test_an_event_changes_the_pattern():
    events = [{"time": 200, "set": {"fields.0.outside": 1}}]
    tracks = simulate(on(rectangle(-2, -2, 2, 2), 20, 400, events=events)).tracks
    reach = tracks[["x", "y"]].abs().max(axis=1).groupby(tracks["time"] > 200).max()
    assert reach[False] < 2.5 and reach[True] > 20


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cells.0.positions": [[9, 9]]}, "no cell has a unit on the pattern"),
        ({"fields.0.level": 0}, "no cell has a unit on the pattern"),
        ({"arena": box(9, 9), "fields.0.region": rectangle(20, 0, 30, 9)}, "outside the arena"),
        ({"fields.0.level": -1}, "fields.0.level"),
        ({"fields.0.region": "LINESTRING (0 0, 5 0)"}, "should be a POLYGON"),
        ({"fields.0.region": "nowhere.png"}, "fields.0.region.*nowhere.png"),
        ({"fields.0.region": [[0.5, 1]]}, "rows of 0 and 1"),
        ({"fields.0.pixel_size": 2}, "pixel_size: is for a mask"),
        ({"fields.0.doubling_level": 2}, "means nothing to grip"),
    ],
)
def test_a_pattern_that_cannot_work_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        MUModel(on(rectangle(0, 0, 4, 4), 1, 5, **keys))


def test_an_empty_population_needs_no_footing():
    assert simulate(
        Scenario(
            duration=1, cells=[{"count": 0}], fields=[{"use": "pattern", "region": EVERYWHERE}]
        )
    ).finished
