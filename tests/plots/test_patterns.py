import json

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb

import mucells
from mucells import plots
from mucells.plots import movie, style
from mucells.viewer import controls, messages
from mucells.viewer.bench import Bench
from mucells.viewer.live import LiveFeed
from mucells.viewer.replay import ReplayFeed
from tests.runs.stored import assert_same

FIRST = shapely.box(-30, -3, 20, 3).difference(shapely.box(10, -1, 12, 1))
LATER = shapely.box(-30, -3, 25, 4)
PATTERNED = mucells.Scenario(
    seed=1,
    duration=400,
    scale={"length": 10, "time": 2},
    cells=[{"positions": [[0, 0], [3, 0], [-3, 1]], "mobility": 0.001}],
    fields=[{"use": "pattern", "region": FIRST, "stop": 390}],
    events=[{"time": 2, "set": {"fields.0.region": LATER.wkt}}],
)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    mucells.simulate(PATTERNED.with_changes({"duration": 1}), folder, plots=False)
    return mucells.resume(folder, duration=400, plots=False)


def drawn(axes):
    return [each for each in axes.patches if each.get_edgecolor()[:3] == to_rgb(style.LIGAND)]


def test_a_run_keeps_each_shape_once_from_its_own_frame_on(run):
    shown = [run.fields_at(time)[0] for time in (1, 2, 389, 390)]
    assert [each.time for each in shown] == [0, 2, 2, 390]
    assert [each.pattern and each.pattern.region for each in shown] == [FIRST, LATER, LATER, None]
    assert_same(run, mucells.simulate(PATTERNED))


@pytest.mark.parametrize(
    "draw",
    [
        lambda run: plots.snapshot(run, 100),
        lambda run: plots.trajectories(run, stop=100),
        lambda run: plots.density_map(run, stop=100),
        lambda run: plots.velocity_map(run, stop=100),
        lambda run: plots.front(run, stop=100, distance=5),
    ],
)
def test_every_figure_holds_the_exact_outline(run, draw):
    axes = draw(run).axes[0]
    (outline,) = drawn(axes)
    assert shapely.Polygon(outline.get_path().vertices / 10).equals(LATER)
    assert shapely.box(*axes.viewLim.extents / 10).contains(LATER)


def test_a_movie_holds_the_pattern_and_follows_it(run):
    times = np.array([0.0, 5, 395])
    views = movie._views(run, times)
    figure = movie._figure(views[0], 0)
    counts = [len(drawn(figure.axes[0])) for _ in movie._frames(figure, run, times, views, None)]
    assert counts == [1, 1, 0] and all(shapely.box(*view).contains(LATER) for view in views)


def test_a_far_longer_line_does_not_shrink_the_cells():
    line = {"fields.0.region": shapely.box(-1e4, -2, 1e4, 2), "duration": 1}
    axes = plots.snapshot(mucells.simulate(PATTERNED.with_changes(line))).axes[0]
    assert drawn(axes) and axes.viewLim.width < 200


def test_periodic_images_and_other_ligands():
    ramp = {"use": "linear_gradient", "slope": 0, "offset": 2, "acts_on": "grip"}
    scenario = mucells.Scenario(
        duration=0,
        arena={"shape": "periodic", "width": 20, "height": 20},
        cells=[{}],
        fields=[{"use": "pattern", "region": shapely.box(-3, 5, 3, 9), "outside": 0.5}, ramp],
    )
    axes = plots.snapshot(mucells.simulate(scenario)).axes[0]
    assert drawn(axes)[0].get_path().contains_point((19, 7))
    assert [text.get_text() for text in axes.get_legend().get_texts()][2:] == [
        "pattern, ligand 1, 0.5 outside",
        "linear_gradient, ligand 0 to 2",
    ]


def test_the_viewer_sends_a_pattern_when_it_changes(run):
    for feed in LiveFeed(mucells.MUModel(PATTERNED)), ReplayFeed(run):
        keys = []
        for _ in range(4):
            keys.append(messages.scene_key(feed))
            feed.advance(1)
            feed.refresh()
        assert keys[0] == keys[1] != keys[2] == keys[3]
        (pattern,) = json.loads(json.dumps(messages.scene(feed)))["patterns"]
        assert (pattern["tint"], pattern["bounds"]) == ("ligand", list(LATER.bounds))
        assert not messages.frame(feed, (0, 0, 1, 1))[0]["pictures"]


def test_every_control_of_a_pattern_works():
    bench = Bench(PATTERNED)
    offered = controls.of_entry("fields.0", PATTERNED.fields[0])
    assert [control.label for control in offered] == ["level", "outside"]
    assert all(bench.change({control.key: 2}) for control in offered)
