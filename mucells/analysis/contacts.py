"""Who touches whom: clusters, the durations of contacts, and the mixing of kinds."""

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
    """The cluster of each cell in each frame: all cells that chains of contacts join it to.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        distance: A length. If it is given, two cells touch when their centres are at most this far
            apart, whatever their size.
        contact_range: A length. Without `distance`, two cells touch when their rims are at most
            this far apart. A run's table knows the range at its start, and each cell's radius. Any
            other table needs a column `radius`, and has a range of 0.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.

    Returns:
        For each row of the table, the number of its `cluster`, which no other frame or experiment
        shares, and `cluster_size`, in cells.
    """
    frames = Frames.of(tracks, period)
    cluster = components(frames, touching_pairs(frames, distance, contact_range))
    return frames.as_rows(cluster=cluster, cluster_size=np.bincount(cluster)[cluster])


def clustering(
    tracks: pd.DataFrame,
    distance: float | None = None,
    *,
    contact_range: float | None = None,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """How clustered the cells are in each frame. A lone cell is a cluster of one.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        distance: A length. If it is given, two cells touch when their centres are at most this far
            apart, whatever their size.
        contact_range: A length. Without `distance`, two cells touch when their rims are at most
            this far apart. A run's table knows the range at its start, and each cell's radius. Any
            other table needs a column `radius`, and has a range of 0.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.

    Returns:
        By time, the number of `clusters`, their `mean_size` in cells, and the `largest_share` of
        all cells that one cluster holds.
    """
    frames = Frames.of(tracks, period)
    cluster = components(frames, touching_pairs(frames, distance, contact_range))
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
    """How long each unbroken contact between two cells lasts.

    A contact that falls between two frames is missed. A run can log every one, in `Run.contacts`.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        distance: A length. If it is given, two cells touch when their centres are at most this far
            apart, whatever their size.
        contact_range: A length. Without `distance`, two cells touch when their rims are at most
            this far apart. A run's table knows the range at its start, and each cell's radius. Any
            other table needs a column `radius`, and has a range of 0.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.

    Returns:
        A row for each contact, with the ids `cell` and `other`, the times `start` and `stop` of its
        first and last frame, and its `duration`, which includes the step into the first. It is
        `complete` if the two were seen apart on both sides, with no gap.
    """
    frames = Frames.of(tracks, period)
    a, b, begins = unbroken(frames, touching_pairs(frames, distance, contact_range))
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
    """Cell sorting: the share of contacts between unlike kinds, over its share by chance.

    With n_k cells of kind k among n, the share by chance is (n² − Σ n_k²) / (n (n − 1)).

    Args:
        tracks: A track table with a column `kind`.
        distance: A length. If it is given, two cells touch when their centres are at most this far
            apart, whatever their size.
        contact_range: A length. Without `distance`, two cells touch when their rims are at most
            this far apart. A run's table knows the range at its start, and each cell's radius. Any
            other table needs a column `radius`, and has a range of 0.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.

    Returns:
        By time, 1 for a random mixture and 0 when the kinds have sorted. It is NaN in a frame with
        one kind or no contact.
    """
    frames = Frames.of(tracks, period)
    kind, kinds = pd.factorize(frames.column("kind"), use_na_sentinel=False)
    a, b = touching_pairs(frames, distance, contact_range)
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
