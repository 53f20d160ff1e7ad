"""Who touches whom.

Two cells touch when their rims are within `contact_range`. A run's table knows that range and
each cell's radius; any other needs a column `radius`, and has a range of 0. With `distance`,
they touch when their centres are at most that far apart.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mucells.analysis.frames import Frames, mean_by, ratio
from mucells.analysis.neighbours import touching_pairs


def clusters(
    tracks: pd.DataFrame,
    distance: float | None = None,
    *,
    contact_range: float | None = None,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """For each row, the `cluster` of cells that it is joined to by contacts, and `cluster_size`.

    No two frames or experiments share a cluster number.
    """
    frames = Frames.of(tracks)
    cluster = components(frames, touching_pairs(frames, distance, contact_range, period))
    return frames.as_rows(cluster=cluster, cluster_size=np.bincount(cluster)[cluster])


def clustering(
    tracks: pd.DataFrame,
    distance: float | None = None,
    *,
    contact_range: float | None = None,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """For each frame, how many `clusters`, their `mean_size`, and the `largest_share` of cells.

    A lone cell is a cluster of one.
    """
    frames = Frames.of(tracks)
    cluster = components(frames, touching_pairs(frames, distance, contact_range, period))
    _, member, size = np.unique(cluster, return_index=True, return_counts=True)
    sizes = pd.Series(size).groupby(frames.scene[member])
    return frames.by_time(
        clusters=sizes.size().to_numpy(),
        mean_size=sizes.mean().to_numpy(),
        largest_share=(sizes.max() / sizes.sum()).to_numpy(),
    )


def contact_durations(
    tracks: pd.DataFrame,
    distance: float | None = None,
    *,
    contact_range: float | None = None,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """One row per unbroken contact: `cell`, `other`, `start`, `stop`, `duration`, `complete`.

    `start` and `stop` are its first and last frame, and `duration` includes the step into the
    first. It is `complete` if the two were seen apart on both sides, with no gap.
    """
    frames = Frames.of(tracks)
    a, b, begins = unbroken(frames, touching_pairs(frames, distance, contact_range, period))
    seen_before = frames.follows[a] & frames.follows[b]
    seen_after = frames.is_followed[a] & frames.is_followed[b]
    ends = np.roll(begins, -1)
    return pd.DataFrame(
        {
            **frames.experiment_column(a[begins]),
            "cell": frames.ids(a[begins]),
            "other": frames.ids(b[begins]),
            **frames.spells(a[begins], a[ends], seen_before[begins]),
            "complete": seen_before[begins] & seen_after[ends],
        }
    ).sort_values(["start", "cell", "other"], ignore_index=True)


def mixing_index(
    tracks: pd.DataFrame,
    distance: float | None = None,
    *,
    contact_range: float | None = None,
    period: ArrayLike | None = None,
) -> pd.Series:
    """For each frame, the share of contacts between unlike kinds, over its share by chance.

    It is 1 for a random mixture and 0 when kinds have sorted, and NaN in a frame with one kind
    or no contact.
    """
    frames = Frames.of(tracks)
    kind, kinds = pd.factorize(frames.column("kind"), use_na_sentinel=False)
    a, b = touching_pairs(frames, distance, contact_range, period)
    count = frames.scenes
    unlike = mean_by(frames.scene[a], (kind[a] != kind[b]).astype(float), count)
    census = np.bincount(frames.scene * len(kinds) + kind, minlength=count * len(kinds))
    census = census.reshape(count, len(kinds))
    cells = census.sum(axis=1)
    by_chance = ratio(cells**2 - (census**2).sum(axis=1), cells * (cells - 1))
    return frames.by_time(mixing_index=ratio(unlike, by_chance)).iloc[:, 0]


def unbroken(frames: Frames, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs a and b, one unbroken contact after another, and whether each begins one."""
    a, b = pairs
    # While a contact lasts, a and b each advance by one entry, so b − a stays the same.
    offset, a = np.divmod(np.sort((b - a) * len(frames) + a), max(len(frames), 1))
    b = a + offset
    goes_on = (a == np.roll(a, 1) + 1) & (b == np.roll(b, 1) + 1)
    return a, b, ~(goes_on & frames.follows[a] & frames.follows[b])


def components(frames: Frames, pairs: np.ndarray) -> np.ndarray:
    """For each entry, the number of the piece that chains of these pairs join it to."""
    from scipy.sparse import coo_array, csgraph

    a, b = pairs
    graph = coo_array((np.ones(len(a), dtype=bool), (a, b)), shape=(len(frames), len(frames)))
    return csgraph.connected_components(graph, directed=False)[1]
