"""The figures of a tissue show the measures' numbers, in the units of the scale."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mucells import analysis, plots
from tests.analysis.test_tissue import ISLANDS, TISSUE, gas, turning
from tests.analysis.walks import as_run, table

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def run():
    tracks = gas("periodic", 30, 9).assign(spins="010", active=1, fx=0.0, fy=0.0)
    arena = {"shape": "periodic", "width": 30, "height": 20}
    return as_run(tracks, arena=arena, scale={"length": 10, "time": 2})


@pytest.mark.parametrize(
    ("name", "column", "across", "up"),
    [
        ("structure_factor", "structure_factor", 0.1, 1),
        ("hexatic_order", None, 2, 1),
        ("neighbour_exchanges", None, 2, 0.5),
        ("self_scattering", "scattering", 2, 1),
        ("self_overlap", "overlap", 2, 1),
        ("radial_profile", "density", 10, 0.01),
    ],
)
def test_a_curve_is_its_measure(run, name, column, across, up):
    curve = getattr(analysis, name)(run, *TISSUE[name])
    curve = (curve[column] if column else curve).dropna().iloc[name.startswith("self") + 0 :]
    line = getattr(plots, name)(run, *TISSUE[name]).axes[0].lines[0]
    assert_allclose(line.get_xydata(), np.c_[curve.index * across, curve * up])


def test_tiles_boxes_and_clusters(run):
    tiles = plots.voronoi(run, "4 min").axes[0]
    assert tiles.collections[0].get_array().sum() == pytest.approx(300 * 200)
    assert tiles.get_title() == "time 4 min"
    line = plots.number_fluctuations(run).axes[0].lines[0]
    assert_allclose(line.get_ydata().astype(float), analysis.number_fluctuations(run)["variance"])
    assert plots.cluster_tracks(run).axes[0].get_xlabel() == "x (µm)"


def test_a_censored_stay_counts_as_long_as_it_was_seen():
    x = np.repeat([2, -2, 2, -2, 2, -2], [1, 2, 1, 5, 1, 3])
    line = plots.dwell_times(table(np.c_[x, 0 * x][:, None]), ISLANDS).axes[0].lines[0]
    expected = [[0, 1], [2, 2 / 3], [3, 2 / 3], [5, 0]]
    assert_allclose(line.get_xydata(), expected)
    line = plots.reversal_times(table(turning(np.append(0, x).cumsum() / 9))).axes[0].lines[0]
    assert_allclose(line.get_xydata()[-3:], [[2, 0.4], [3, 0.4], [5, 0]])
