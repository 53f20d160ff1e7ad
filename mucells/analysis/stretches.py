"""The frames that a measure of a tissue covers, and their division into pools for its error."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mucells.analysis.frames import Frames, ratio
from mucells.analysis.scope import Moment, Scope, Source, columns_of
from mucells.analysis.uncertainty import MOST_POOLS, PooledMean, pools_of

STRETCHES = 8  # few, so that each may outlast the memory of the tissue


def scope_of(tracks: Source, start: Moment, stop: Moment, period: Any) -> Scope:
    sizes = ("radius",) if "radius" in columns_of(tracks) else ()
    scope = Scope.of(tracks, start, stop, None, sizes)
    return replace(scope, frames=replace(scope.frames, period=period))


def stretch_of(frames: Frames) -> np.ndarray:
    """Each entry's pool, for a measure of whole frames: its experiment, or a stretch of time."""
    if frames.experiments > 1:
        return frames.experiment % MOST_POOLS
    return frames.frame * STRETCHES // max(len(frames.times), 1)


def pooled(
    pool: np.ndarray, place: np.ndarray, values: np.ndarray, places: int, pools: int = MOST_POOLS
) -> PooledMean:
    """The mean of the values that are not NaN, at each place."""
    known = ~np.isnan(values)
    slot = (pool * places + place)[known]
    sums, counts = (np.bincount(slot, each, pools * places) for each in (values[known], None))
    return PooledMean(sums.reshape(pools, places), counts.reshape(pools, places))


def size_of_mean(
    frames: Frames, name: str, vectors: np.ndarray, resample: str | None
) -> pd.Series | pd.DataFrame:
    """By time, the length of each scene's mean vector, averaged over the experiments."""
    size = np.linalg.norm([frames.scene_means(each) for each in vectors.T], axis=0)
    table = frames.by_time(**{name: size})
    if resample is None:
        return table[name]
    pool, pools = pools_of(frames, resample)
    parts = [pooled(pool[frames.cell], frames.scene, v, frames.scenes, pools) for v in vectors.T]
    frame = frames.of_scenes(frames.frame)
    without_one = pd.DataFrame(np.linalg.norm([part.resampled[1:] for part in parts], axis=0).T)
    departures = without_one.groupby(frame).mean().sub(table[name].to_numpy(), axis=0)
    present = (pd.DataFrame(parts[0].counts.T).groupby(frame).sum() > 0).sum(axis=1).to_numpy()
    variance = ratio((present - 1) * (departures**2).sum(axis=1).to_numpy(), present)
    return table.assign(error=np.sqrt(np.where(present > 1, variance, np.nan)))


def with_error(name: str, mean: PooledMean, error: str = "error") -> dict[str, np.ndarray]:
    return {name: mean.mean, error: mean.error}
