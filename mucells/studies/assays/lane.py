"""Two cells meet in a lane, head-on or head-to-tail."""

import functools

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes

from mucells.analysis.frames import experiments_of
from mucells.errors import InputError
from mucells.plots import style
from mucells.plots.canvas import label
from mucells.runs.run import Run
from mucells.scenario import Scenario
from mucells.studies.assays.assay import Assay
from mucells.studies.assays.encounters import as_places
from mucells.studies.assays.yardsticks import Yardsticks, paths, placed, timed

OUTCOMES = ("reversal", "following", "sticking", "walk_past", "undecided")
_PAIRS, _LENGTH, _WINDOW = 30, 15, 4
_MOVING = 0.2  # of the free speed
_WIDTHS = [2.4, 2.8, 3.2, 3.6, 4.0]


def lane_outcomes(
    tracks: pd.DataFrame, *, distance: float, speed: float, window: float, head_on: bool = True
) -> pd.Series:
    """Classify how the collisions of pairs of cells in a lane along x end.

    In order of id, every two cells are a pair. At the start, the first is on the left and heads
    right. A pair gets the first outcome that fits:

    - `no_contact`: they never touched.
    - `walk_past`: they have changed places, and end apart.
    - `following`: both move the same way.
    - `sticking`: they end in touch.
    - `reversal`: at least one moves against its starting direction.
    - `undecided`: none of these.

    Args:
        tracks: A track table in which every cell is in every frame of its experiment.
        distance: Between the centres of cells that touch, in the table's unit of length.
        speed: Along x, above which a cell counts as moving, in the table's length per time.
        window: The time at the end over which that speed is taken, in the table's unit.
        head_on: Whether the second cell of a pair starts heading left, and not right.

    Returns:
        The `outcome` of each `pair`. Those of each experiment follow those of the one before.
    """
    if len(experiments := experiments_of(tracks)) > 1:
        of_each = [
            lane_outcomes(one, distance=distance, speed=speed, window=window, head_on=head_on)
            for one in experiments
        ]
        return pd.concat(of_each, ignore_index=True).rename_axis("pair")
    times, places = as_places(tracks)
    if places.shape[1] % 2:
        raise InputError(f"every two cells are a pair, but there are {places.shape[1]}")
    earlier = min(np.searchsorted(times, times[-1] - window * (1 + 1e-9)), len(times) - 2)
    velocity = (places[-1] - places[earlier]).real / (times[-1] - times[earlier])
    moves = np.sign(velocity) * (np.abs(velocity) > speed)
    first, second = moves[::2], moves[1::2]
    separation = places[:, 1::2] - places[:, ::2]
    touching = np.abs(separation) <= distance
    fits = {
        "no_contact": ~touching.any(axis=0),
        "walk_past": (separation[-1].real < 0) & ~touching[-1],
        "following": first * second > 0,
        "sticking": touching[-1],
        "reversal": (first < 0) | (second == (1 if head_on else -1)),
    }
    outcomes = np.select(list(fits.values()), list(fits), "undecided")
    return pd.Series(outcomes, name="outcome").rename_axis("pair")


def _setup(base: Scenario, width_radii: float, *, head_on: bool) -> Scenario:
    radius, _, touch = Yardsticks.of(base)
    width, reach = width_radii * radius, 4 * _LENGTH * radius
    middles = (width + touch + base.mechanics.reach) * np.arange(_PAIRS)
    sides = np.concatenate([middles - width / 2, middles + width / 2])
    # Equally fast cells would never catch up, so a follower starts in touch.
    half = (touch + 0.4 * radius if head_on else 2 * radius) / 2
    positions = [(x, y) for y in middles for x in (-half, half)]
    changes = {
        "arena.obstacles": [shapely.MultiLineString([[(-reach, y), (reach, y)] for y in sides])]
    }
    return timed(base, _LENGTH, 0.25, changes | placed(positions, [0, 180 * head_on] * _PAIRS))


def _measure(run: Run, *, head_on: bool) -> dict[str, float]:
    cell = Yardsticks.of(run)
    outcomes = lane_outcomes(
        paths(run),
        distance=cell.touch,
        speed=_MOVING * cell.speed,
        window=_WINDOW * cell.tau,
        head_on=head_on,
    )
    met = [outcome for outcome in outcomes.tolist() if outcome != "no_contact"]
    return {outcome: met.count(outcome) / len(met) if met else np.nan for outcome in OUTCOMES}


def _draw(axes: Axes, run: Run) -> None:
    times, places = as_places(paths(run))
    times, places = times * run.scale.time, places * run.scale.length
    for side in 0, 1:
        axes.plot(places[:, side:40:2].real, times, color=style.colour(side), lw=0.8, alpha=0.6)
    reach = _LENGTH * Yardsticks.of(run).radius * run.scale.length
    style.tidy(axes).set(xlabel=label("x", run.scale.length_unit), xlim=(-reach, reach))
    axes.set(ylabel=label("time", run.scale.time_unit), ylim=(0, times[-1]))


def _assay(name: str, head_on: bool, start: str) -> Assay:
    return Assay(
        name,
        functools.partial(_setup, head_on=head_on),
        functools.partial(_measure, head_on=head_on),
        vary={"width_radii": _WIDTHS},
        description=(
            f"{start} Each measure is a share of the pairs that touched. Walk-past: they changed "
            "places and parted. Following: both move the same way. Sticking: they stay in touch. "
            "Reversal: they parted, and at least one turned back."
        ),
        limits=dict.fromkeys(OUTCOMES, (0, 1)),
        draw=_draw,
    )


head_on = _assay("head_on", True, "Two cells run at each other in a lane.")
"""Head-on collisions, by the lane's width: the share of each class of `lane_outcomes`."""
head_to_tail = _assay("head_to_tail", False, "A cell starts at the tail of another in a lane.")
"""Head-to-tail contacts, by the lane's width: the share of each class of `lane_outcomes`."""
