"""From points of the prior's cube to parameters in the data's units, and their intervals."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mucells import theory
from mucells.studies.fitting.design import Sample, mean_step, rms_step
from mucells.studies.fitting.lone import step_of
from mucells.studies.fitting.prior import setting_at

PHASES = ("RW", "I-RW", "P-RW")
PARAMETERS = ("force", "inhibition", "length_scale", "time_scale", "position_noise")
_WIDEST_SHARE, _WIDEST_FACTOR = 0.5, 4.0
# Under the prior, 2% of the weight lies this near to an end of a range.
EDGE = 0.02


def particles_at(points: np.ndarray, outcomes: np.ndarray, sample: Sample) -> pd.DataFrame:
    """The length scale is the one that gives the data's mean step.

    That is exact for a prior that is uniform in its logarithm, since no summary depends on it.
    """
    setting = setting_at(points)
    cells = zip(setting.force.tolist(), setting.inhibition.tolist(), strict=True)
    return pd.DataFrame(
        {
            "force": setting.force,
            "inhibition": setting.inhibition,
            "length_scale": mean_step(sample.design, sample.position) / step_of(points, outcomes),
            "time_scale": sample.interval / setting.frame_time,
            "position_noise": setting.noise * rms_step(sample.design, sample.position),
            "phase": [theory.phase(force=force, inhibition=level) for force, level in cells],
            "weight": 1 / len(points),
        }
    )


def intervals(posterior: pd.DataFrame, prior: pd.DataFrame, misfits: np.ndarray) -> pd.DataFrame:
    """The best particle, the 90% interval, and its width over the prior's, on a log scale.

    The best is one particle within all intervals, since the medians together may fit badly.
    """
    (low, high), (prior_low, prior_high) = _interval(posterior), _interval(prior)
    values = posterior[list(PARAMETERS)]
    inside = ((values >= low) & (values <= high)).all(axis=1)
    best = values.iloc[np.lexsort([misfits, ~inside])[0]]
    with np.errstate(invalid="ignore"):  # a noise that was given has no width
        width = np.log(high / low) / np.log(prior_high / prior_low)
    return parameter_table(best, low, high, width)


def parameter_table(
    best: pd.Series, low: ArrayLike, high: ArrayLike, width: ArrayLike
) -> pd.DataFrame:
    """`determined`: at most half as wide as the prior's interval, and within a factor of 4."""
    table = pd.DataFrame({"best": best, "low": low, "high": high, "width": width})
    spans_far = (table["low"] > 0) & (table["high"] > _WIDEST_FACTOR * table["low"])
    table["determined"] = ~((table["width"] > _WIDEST_SHARE) | spans_far)
    return table.rename_axis("parameter")


def phase_probabilities(posterior: pd.DataFrame, prior: pd.DataFrame) -> pd.DataFrame:
    after, before = (each.groupby("phase")["weight"].sum() for each in (posterior, prior))
    return pd.DataFrame({"probability": after, "prior": before}).reindex(PHASES).fillna(0.0)


def pressed_against_edge(points: np.ndarray) -> list[str]:
    """The parameters whose interval reaches an end of the prior's range."""
    low, high = _quantiles(points[:, :3])
    names = np.array(["force", "inhibition", "time_scale"])
    return names[(low < EDGE) | (high > 1 - EDGE)].tolist()


def _interval(particles: pd.DataFrame) -> np.ndarray:
    return _quantiles(particles[list(PARAMETERS)].to_numpy(), particles["weight"].to_numpy())


def _quantiles(values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    return np.quantile(values, [0.05, 0.95], axis=0, weights=weights, method="inverted_cdf")
