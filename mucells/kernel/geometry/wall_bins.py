"""Sort wall segments into square bins, so that a cell looks only at those beside it."""

import math

import numpy as np

from mucells.jit.compiling import entry_point
from mucells.kernel.geometry.walls import offset_from
from mucells.kernel.state.world import Walls

_MOST_BINS = 4_000_000


def bin_walls(segments: np.ndarray, names: np.ndarray, radius: float, margin: float) -> Walls:
    """Walls for cells of at most `radius` that sense a wall across a gap of at most `margin`."""
    walls = Walls(count=len(segments), segments=segments, names=names, margin=margin)
    if not len(segments):
        return walls
    starts = np.column_stack([segments["x"], segments["y"]])
    ends = starts + segments["length"][:, None] * np.column_stack([segments["tx"], segments["ty"]])
    reach = radius + margin + segments["thickness"].max()
    low = (np.minimum(starts, ends) - segments["circle"][:, None]).min(axis=0) - reach
    size = (np.maximum(starts, ends) + segments["circle"][:, None]).max(axis=0) + reach - low
    side = max(radius / 2, math.sqrt(size.prod() / _MOST_BINS), size.max() / _MOST_BINS)
    walls.left, walls.bottom = low
    walls.bins_per_length = 1 / side
    walls.columns, walls.rows = np.ceil(size / side).astype(int)

    layout = (low[0], low[1], side, walls.columns, walls.rows, reach + side / math.sqrt(2))
    counts = np.zeros(walls.columns * walls.rows + 1, np.int32)
    _enter(segments, layout, counts, np.empty(0, np.int32))
    walls.bin_starts = np.cumsum(counts, dtype=np.int32)
    walls.bin_segments = np.empty(walls.bin_starts[-1], np.int32)
    _enter(segments, layout, walls.bin_starts, walls.bin_segments)
    return walls


@entry_point
def _enter(segments: np.ndarray, layout: tuple, tally: np.ndarray, listed: np.ndarray) -> None:
    """Count each bin's segments or, given room in `listed`, fill each bin from its end."""
    left, bottom, side, columns, rows, reach = layout
    for index in range(len(segments) - 1, -1, -1):
        segment = segments[index]
        rise, band = segment.ty * segment.length, reach + segment.circle
        first_row = int(max(0.0, (segment.y + min(rise, 0.0) - band - bottom) / side))
        last_row = int(min(rows - 1.0, (segment.y + max(rise, 0.0) + band - bottom) / side))
        for row in range(first_row, last_row + 1):
            y = bottom + (row + 0.5) * side
            # Only the stretch of the segment that is level with this row can be near its bins.
            enters, leaves = 0.0, segment.length
            if segment.ty:
                enters = min(max((y - band - segment.y) / segment.ty, 0.0), segment.length)
                leaves = min(max((y + band - segment.y) / segment.ty, 0.0), segment.length)
            from_x, to_x = segment.x + enters * segment.tx, segment.x + leaves * segment.tx
            first_column = int(max(0.0, (min(from_x, to_x) - band - left) / side))
            last_column = int(min(columns - 1.0, (max(from_x, to_x) + band - left) / side))
            for column in range(first_column, last_column + 1):
                dx, dy = offset_from(segment, left + (column + 0.5) * side, y)
                if dx * dx + dy * dy < reach * reach:
                    place = row * columns + column
                    if len(listed):
                        tally[place] -= 1
                        listed[tally[place]] = index
                    else:
                        tally[place] += 1
