"""Sums over every pair of times in each track, by FFT, with gaps and uneven frames.

Each entry goes into the nearest slot of an even grid of times. With w the number of entries
in a slot and a their sum, a correlation of w or a with w or a sums over all pairs at each lag.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from mucells.analysis.checks import require_positive
from mucells.analysis.frames import ALIKE, Frames, ratio
from mucells.analysis.uncertainty import Estimate, PooledMean, jackknife, pools_of

SLOTS_AT_ONCE = 2**18

Pairing = Literal["correlation", "squared distance"]


class Curve(NamedTuple):
    lag: np.ndarray
    values: PooledMean
    pairs: np.ndarray

    def table(self, name: str) -> pd.DataFrame:
        columns = {name: self.values.mean, "error": self.values.error, "pairs": self.pairs}
        return pd.DataFrame(columns, pd.Index(self.lag, name="lag"))


def joined(curves: Sequence[Curve]) -> Curve:
    """The curves of movies with unlike frame intervals, pooled at the lags that they share."""
    if len(curves) == 1:
        return curves[0]
    lag, pairs = (np.concatenate([curve[part] for curve in curves]) for part in (0, 2))
    order = np.argsort(lag, kind="stable")
    near = ALIKE * min(lag[lag > 0], default=1)
    first = np.flatnonzero(np.diff(lag[order], prepend=-np.inf) > near)

    def pooled(parts: list[np.ndarray]) -> np.ndarray:
        return np.add.reduceat(np.concatenate(parts, axis=-1)[..., order], first, axis=-1)

    sums, counts = [c.values.sums for c in curves], [c.values.counts for c in curves]
    return Curve(lag[order][first], PooledMean(pooled(sums), pooled(counts)), pooled([pairs]))


def by_interval(frames: Frames, resample: str) -> Iterator[tuple[Frames, np.ndarray, int]]:
    """The movies of each frame interval, with the pool of each cell and the number of all pools."""
    pool, pools = pools_of(frames, resample)
    for entries, alike in frames.by_interval():
        yield alike, pool[frames.cell[entries[alike.bounds[:-1]]]], pools


def fitted(
    frames: Frames, resample: str, fit: Callable[[Frames, np.ndarray, int], np.ndarray]
) -> list[Estimate]:
    """Estimates from `fit`, which gives a row for each, resampled as in `PooledMean`.

    A joined curve would zigzag between unlike movies. So each frame interval has its own fit, and
    weighs as its steps. Fits that fail are left out, unless they have most of the steps.
    """
    values, weights = [], []
    for alike, pool, pools in by_interval(frames, resample):
        steps = np.bincount(pool[alike.cell], alike.follows, pools)
        values.append(fit(alike, pool, pools))
        weights.append(steps.sum() - np.append(0, steps)[None])
    if len(values) == 1:
        return list(map(jackknife, values[0]))
    share = np.nan_to_num(ratio(np.array(weights), np.sum(weights, axis=0))) * ~np.isnan(values)
    known = np.where(share.sum(axis=0) >= 0.5, share.sum(axis=0), np.nan)
    return list(map(jackknife, (share * np.where(share > 0, values, 0)).sum(axis=0) / known))


class Lags:
    """Pairs of `vectors` (one per entry, NaN if there is none) up to `max_lag` apart in time."""

    def __init__(
        self, frames: Frames, vectors: np.ndarray, pairing: Pairing, max_lag: float | None
    ) -> None:
        self.frames, self.vectors, self.pairing = frames, vectors, pairing
        exact_slot = (frames.time - frames.time[frames.bounds[frames.cell]]) / frames.interval
        slot = np.floor(exact_slot + 0.5).astype(int)
        self.offset = exact_slot - slot
        self.is_even = np.abs(self.offset).max(initial=0) < 1e-3
        self.count = int(slot.max(initial=0)) + 1
        if max_lag is not None:
            require_positive("max_lag", max_lag)
            self.count = min(self.count, int(max_lag / frames.interval + 0.01) + 1)
        # No pair spans a gap longer than the last lag, so such a gap need not be stored in full.
        jumps = np.nan_to_num(frames.change(slot)).clip(max=self.count).astype(int).cumsum()
        self.slot = jumps - jumps[frames.bounds[frames.cell]]

    def pooled(self, pool: np.ndarray, pools: int) -> Curve:
        """The mean over the pairs of all cells, of which each is in a pool."""
        totals = np.zeros((4, pools, self.count))
        for cells, sums in self._batches():
            for each in np.unique(pool[cells]):
                totals[:, each, : sums.shape[-1]] += sums[:, pool[cells] == each].sum(axis=1)
        pairs, offsets = totals[:2].sum(axis=1)
        return Curve(self._times(offsets, pairs), PooledMean(*totals[2:]), pairs.astype(int))

    def per_cell(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
        """Batches of cells, with their times, means and pairs, each of shape (cells, lags)."""
        for cells, (pairs, offsets, values, weights) in self._batches():
            yield cells, self._times(offsets, pairs), ratio(values, weights), pairs

    def _times(self, offsets: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        slots = np.arange(pairs.shape[-1]) + np.nan_to_num(ratio(offsets, pairs))
        slots[..., 0] = 0
        return slots * self.frames.interval

    def _batches(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Tracks of like length go together, so one long track does not pad all the others."""
        spans = self.slot[self.frames.bounds[1:] - 1] + 1
        size_class = np.ceil(np.log2(spans))
        for each in np.unique(size_class):
            alike = np.flatnonzero(size_class == each)
            span = int(spans[alike].max())
            at_once = max(1, SLOTS_AT_ONCE // span)
            for first in range(0, len(alike), at_once):
                cells = alike[first : first + at_once]
                yield cells, self._sums(cells, span)

    def _sums(self, cells: np.ndarray, span: int) -> np.ndarray:
        """Pairs, and the sums of their offsets, values and weights: shape (4, cells, lags)."""
        from scipy import fft

        starts, lengths = self.frames.bounds[cells], np.diff(self.frames.bounds)[cells]
        owner = np.repeat(np.arange(len(cells)), lengths)
        entry = np.arange(len(owner)) + (starts - lengths.cumsum() + lengths)[owner]
        known = ~np.isnan(self.vectors[entry]).any(axis=1)
        owner, entry = owner[known], entry[known]
        place = owner * span + self.slot[entry]
        lags = min(self.count, span)
        size = fft.next_fast_len(span + lags, real=True)

        def spectrum(values: np.ndarray | None) -> np.ndarray:
            return fft.rfft(np.bincount(place, values, len(cells) * span).reshape(-1, span), size)

        def by_lag(power: np.ndarray) -> np.ndarray:
            return fft.irfft(power, size)[:, :lags]

        x, y = self.vectors[entry].T
        present = spectrum(None)
        power = np.abs(spectrum(x)) ** 2 + np.abs(spectrum(y)) ** 2
        if self.pairing == "squared distance":
            power = 2 * (present.conj() * spectrum(x**2 + y**2)).real - 2 * power
        pairs = np.abs(np.rint(by_lag(np.abs(present) ** 2)))
        values = np.where(pairs > 0, by_lag(power), 0)
        offsets = np.zeros_like(values)
        if not self.is_even:
            offsets = by_lag(2j * (present.conj() * spectrum(self.offset[entry])).imag)
        # At lag zero an entry pairs with itself alone, even if another shares its slot.
        pairs[:, 0] = np.bincount(owner, minlength=len(cells))
        if self.pairing == "squared distance":
            values[:, 0] = 0
            return np.stack([pairs, offsets, values.clip(min=0), pairs])
        values[:, 0] = np.bincount(owner, x**2 + y**2, len(cells))
        mean_square = np.nan_to_num(ratio(values[:, :1], pairs[:, :1]))
        return np.stack([pairs, offsets, values, pairs * mean_square])
