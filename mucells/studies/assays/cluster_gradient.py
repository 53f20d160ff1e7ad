"""Clusters and single cells in a gradient of attractant."""

import numpy as np
from matplotlib.axes import Axes

from mucells import analysis
from mucells.runs.run import Run
from mucells.scenario import Scenario
from mucells.studies.assays.assay import Assay
from mucells.studies.assays.encounters import as_places
from mucells.studies.assays.pictures import draw_frame, draw_paths
from mucells.studies.assays.yardsticks import Yardsticks, paths, placed, timed

_LENGTH = 60
_CELLS, _FEWEST_CLUSTERS = 80, 4  # in one run
_SPACING = 400  # radii between clusters, so that they never meet
_ADHESION = 3.2  # in units of f₀; a cell pulls with at most 2
_AMPLITUDE = 0.03  # the front switches on 1.3 times as readily as the rear
_SIGNAL_LENGTH = 25  # radii in which a level that rules read rises from 1 to 2


def _setup(base: Scenario, size: int) -> Scenario:
    radius = Yardsticks.of(base).radius
    side = np.arange(-size, size + 1)
    lattice = 2 * (side[:, None] + side * np.exp(1j * np.pi / 3)).ravel()
    cluster = lattice[np.argsort(np.abs(lattice - 0.01 - 0.001j), kind="stable")[:size]]
    centres = 1j * _SPACING * np.arange(max(_FEWEST_CLUSTERS, _CELLS // size))
    places = radius * (centres[:, None] + cluster - cluster.mean()).ravel()
    slope = 1 / (_SIGNAL_LENGTH * radius)
    signals = [field.given() | {"slope": slope} for field in base.fields]
    changes = {
        "mechanics.adhesion": max(base.mechanics.adhesion, _ADHESION * base.cells[0].force),
        "fields": [*signals, {"use": "adapted_gradient", "amplitude": _AMPLITUDE}],
    }
    return timed(base, _LENGTH, 2, changes | placed(np.column_stack([places.real, places.imag])))


def _clusters(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """The times, and places by frame, cluster and member."""
    times, places = as_places(paths(run))
    count = round(places[0, -1].imag / (_SPACING * Yardsticks.of(run).radius)) + 1
    return times, places.reshape(len(times), count, -1)


def _measure(run: Run) -> dict[str, float]:
    times, places = _clusters(run)
    travel = (places[-1] - places[0]).mean(axis=1)
    joined = analysis.clusters(paths(run, times=times[-1:]), Yardsticks.of(run).touch)
    sizes = joined["cluster_size"].to_numpy().reshape(places.shape[1:])
    return {
        "chemotactic_index": np.cos(np.angle(travel)).mean(),
        "drift_speed": travel.real.mean() / times[-1],
        "cohesion": sizes.max(axis=1).mean() / sizes.shape[1],
    }


def _limits_in(scenario: Scenario) -> dict[str, tuple[float, float]]:
    """A cluster's largest piece has at least one cell."""
    y = np.asarray(scenario.cells[0].positions)[:, 1]
    return {"cohesion": (1 / np.sum(y < _SPACING / 2 * scenario.cells[0].radius), 1)}


def _draw(axes: Axes, run: Run) -> None:
    times, places = _clusters(run)
    radius, starts = Yardsticks.of(run).radius, places[0].mean(axis=1)
    frame = run.read(times=times[-1:])
    frame["y"] -= np.repeat(starts.imag, places.shape[2])
    reach = max(20 * radius, np.abs(frame[["x", "y"]].to_numpy()).max() + 2 * radius)
    draw_frame(axes, run, frame, (-reach, -reach, reach, reach))
    draw_paths(axes, run, places.mean(axis=2) - starts)
    axes.set_title("clusters overlaid; attractant to the right")


cluster_gradient = Assay(
    "cluster_gradient",
    _setup,
    _measure,
    vary={"size": [1, 3, 7, 12, 19]},
    description=(
        "Adhesive clusters, and single cells at size 1, in a weak gradient that every cell senses "
        "alike. The chemotactic index is the cosine between the gradient and the displacement of "
        "a cluster's centre. Cohesion is the share of its cells that end in its largest piece."
    ),
    dimensions={"drift_speed": "speed"},
    limits={"chemotactic_index": (-1, 1), "cohesion": (0, 1)},
    limits_in=_limits_in,
    draw=_draw,
)
"""Collective chemotaxis, by cluster size: the chemotactic index, drift and cohesion."""
