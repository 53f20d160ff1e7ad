"""The steps that points would make, if they were grouped into tracks in some way."""

from functools import cached_property

import numpy as np
import pandas as pd

LIKE_ANY_STEP = 4  # usual steps
_ENOUGH = 100_000  # steps, to tell what is usual


def codes_of(*columns: pd.Series | np.ndarray) -> np.ndarray:
    """Numbers from 0 on that are equal, and ordered, as the rows of these columns are."""
    codes = pd.factorize(columns[0], sort=True, use_na_sentinel=False)[0]
    for column in columns[1:]:
        codes = codes_of(_then_by(codes, column))
    return codes


def _then_by(codes: np.ndarray, column: pd.Series | np.ndarray) -> np.ndarray:
    inner = codes_of(column)
    inner += codes * (inner.max() + 1)
    return inner


def _sorting_order(keys: np.ndarray) -> np.ndarray:
    """Sorting the keys with the row in their low bits is several times quicker than argsort."""
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        return np.argsort(keys, kind="stable")
    keys <<= bits
    keys += np.arange(len(keys), dtype=np.int32)
    keys.sort()
    keys &= (1 << bits) - 1
    return keys.astype(np.int32)


class Steps:
    """Step k leads from row `starts[k]` of the points to row `ends[k]`."""

    def __init__(self, points: pd.DataFrame, *ids: pd.Series | np.ndarray) -> None:
        self.points = points
        track = codes_of(*ids)
        self.order = _sorting_order(_then_by(track, points["time"]))
        sizes = np.bincount(track)
        self.track_count = np.count_nonzero(sizes)
        self.lone_points = int(np.count_nonzero(sizes == 1))
        self._goes_on = np.ones(len(points), bool)
        self._goes_on[sizes.cumsum() - 1] = False
        self.starts, self.ends = self.order[self._goes_on], self.order[1:][self._goes_on[:-1]]
        self.intervals = self._change("time")
        self.clashes = self.intervals == 0

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.sqrt(self._change("x") ** 2 + self._change("y") ** 2)

    def _change(self, name: str) -> np.ndarray:
        return np.diff(self.points[name].to_numpy().take(self.order))[self._goes_on[:-1]]

    @cached_property
    def usual_interval(self) -> float:
        return _quantile(self.intervals, 0.5, "lower")

    @cached_property
    def usual_length(self) -> float:
        """The upper quartile, since cells rest. It is infinite if none moves."""
        return _quantile(self.lengths, 0.75, "linear")


def _quantile(values: np.ndarray, share: float, method: str) -> float:
    positive = values[values > 0]
    positive = positive[:: len(positive) // _ENOUGH + 1]
    if not len(positive):
        return np.inf
    return float(np.quantile(positive, share, method=method, overwrite_input=True))  # type: ignore[call-overload]
