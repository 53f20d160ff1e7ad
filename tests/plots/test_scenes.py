import io

import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from PIL import Image

import mucells
from mucells import InputError
from mucells.plots import drawing, snapshot, style, summary, trajectories
from tests.analysis.walks import as_run, straight

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

VIRIDIS = colormaps["viridis"]
# Cells that never flip, and so run straight: along +x, and twice as fast along +y.
RUNNERS = mucells.Scenario(
    seed=1,
    duration=4,
    scale={"length": 10, "time": 2},
    arena={"shape": "periodic", "width": 20, "height": 20},
    cells=[
        {"kind": "a", "positions": [[19, 3]], "heading_deg": 1, "off_rate": 0, "mobility": 0.1},
        {"kind": "b", "positions": [[9, 9]], "heading_deg": 91, "off_rate": 0, "mobility": 0.2},
    ],
)


@pytest.fixture
def run():
    return mucells.simulate(RUNNERS, threads=1)


def fills(axes):
    (bodies,) = (each for each in axes.collections if type(each) is EllipseCollection)
    return bodies.get_facecolor()


def test_a_figure_shows_itself_in_a_notebook(run):
    assert Image.open(io.BytesIO(summary(run)._repr_png_())).width > 1000


def test_speed_is_coloured_in_the_units_of_the_scale(run):
    axes, bar = snapshot(run, "6 min", colour="speed").axes
    force = np.hypot(*run.tracks.loc[0, ["fx", "fy"]])
    assert axes.get_title() == "2 cells at time 6 min" and bar.get_ylabel() == "speed (µm/min)"
    np.testing.assert_allclose(bar.get_ylim(), np.array([0.1, 0.2]) * force * 10 / 2, rtol=1e-6)
    np.testing.assert_allclose(fills(axes)[:2], VIRIDIS([0.0, 1.0]))


def test_a_parameter_is_coloured_on_given_axes_between_given_limits(run):
    left, right = (figure := Figure()).subplots(1, 2)
    assert snapshot(run, ax=right, colour="force", cmap="gray", limits=(0, 10)) is figure
    np.testing.assert_allclose(fills(right)[:2], colormaps["gray"]([0.25, 0.25]))
    assert not left.collections and figure.axes[2].get_ylim() == (0, 10)


def test_a_column_of_ones_own_is_coloured(run):
    run.tracks["role"] = np.where(run.tracks["cell"] == 1, "leader", "follower")
    axes, bar = snapshot(run, colour="role").axes
    assert [text.get_text() for text in bar.get_yticklabels()] == ["follower", "leader"]
    assert [tuple(fill) for fill in fills(axes)[:2]] == [
        drawing.to_rgba(style.colour(index)) for index in (1, 0)
    ]


def test_a_cell_on_a_periodic_edge_has_its_colour_on_both_sides(run):
    one, other, image = map(tuple, fills(snapshot(run, 1, colour="heading").axes[0]))
    assert one == image != other


def test_a_cell_is_drawn_as_the_kind_that_it_has_become(run):
    axes, frame = Figure().add_subplot(), run.read(times=[4])
    drawing.draw_cells(axes, frame.assign(kind=["b", "a"]), run.cells, run.geometry)
    np.testing.assert_allclose(fills(axes)[:2], fills(snapshot(run).axes[0])[[1, 0]])

    axes = Figure().add_subplot()
    track = pd.DataFrame({"cell": 1, "kind": list("aabb"), "x": [0.0, 1, 2, 3], "y": 0.0})
    drawing.draw_tracks(axes, track, run.geometry)
    assert [list(line[:, 0]) for line in axes.collections[0].get_segments()] == [[0, 1], [1, 2, 3]]


def test_steps_are_coloured_and_break_at_a_periodic_edge(run):
    axes, bar = trajectories(run, colour="time", cells=1).axes
    steps = [each for each in axes.collections if type(each) is LineCollection][-1]
    assert bar.get_ylabel() == "time (min)" and bar.get_ylim() == (0, 8)
    np.testing.assert_allclose(steps.get_color(), VIRIDIS([0.25, 0.5, 1.0]))


def test_a_track_table_is_drawn_in_its_own_units():
    tracks = pd.DataFrame({"cell": 7, "time": [0, 2, 4], "x": [0, 2, 8], "y": 1.0})
    tracks.attrs = {"length_unit": "px", "time_unit": "s"}
    axes, bar = trajectories(tracks, colour="speed").axes
    assert (axes.get_xlabel(), bar.get_ylabel()) == ("x (px)", "speed (px/s)")
    assert bar.get_ylim() == (1, 3) and axes.get_xlim()[1] >= 8


@pytest.mark.parametrize("colour", ["speed", "heading", "force", "active"])
def test_a_run_without_cells_can_be_coloured(colour):
    inflow = {"region": "POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0))", "rate": 0}
    run = mucells.simulate(RUNNERS.with_changes({"cells": [{"count": 0}], "inflows": [inflow]}))
    for plot in snapshot, trajectories:
        assert plot(run, colour=colour).axes[1].get_ylabel().startswith(colour)


def test_a_field_that_only_sets_modifiers_has_no_legend_entry():
    @mucells.field
    def groove(unit):
        unit.on_gain *= 1 + (unit.x > 5)

    run = mucells.simulate(RUNNERS.with_changes({"fields": [groove]}), threads=1)
    keys = snapshot(run).axes[0].get_legend().get_texts()
    assert [key.get_text() for key in keys] == ["active unit", "passive unit", "a", "b"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"colour": "sped"}, "Did you mean 'speed'"),
        ({"colour": "pressure"}, 'record = ."forces".'),
        ({"colour": "x", "cmap": "viridsi"}, "Did you mean 'viridis'"),
        ({"colour": "x", "limits": (2, 1)}, "low, high"),
        ({"limits": (0, 1)}, "need a column"),
        ({"start": "3 µm"}, "start: should be a time"),
        ({"start": 9}, "goes from 0 to 4"),
        ({"cells": [1, 5]}, "no cell 5"),
    ],
)
def test_bad_options_are_refused(run, options, message):
    with pytest.raises(InputError, match=message):
        trajectories(run, **options)


def test_growing_cells_are_drawn_at_their_present_size():
    tracks = straight([(0, 0)], range(3)).eval("radius = 1 + 4 * time")
    run = as_run(tracks.assign(fx=1.0, fy=0.0, active=1, spins="1000"), scale={"length": 2})
    for time, radius in (0, 2), (2, 18):
        axes = snapshot(run, time).axes[0]
        (bodies,) = (c for c in axes.collections if isinstance(c, EllipseCollection))
        rim = np.vstack([path.vertices for path in axes.collections[-2].get_paths()])
        assert np.hypot(*rim.T).max() == pytest.approx(radius) and axes.get_xlim()[1] > radius
        assert len(bodies.get_offsets()) == 1


@pytest.mark.parametrize("colour", [None, "speed"])
def test_tracks_of_two_movies_are_not_joined_by_their_ids(colour):
    movies = [straight([(1, 0)], range(4), (0, y)) for y in (0, 50)]
    lines = trajectories(mucells.join_tracks(movies), colour=colour).axes[0].collections[0]
    assert [np.ptp(line[:, 1]) for line in lines.get_segments()] == [0] * (6 if colour else 2)
