"""Levels on a square grid, and reading them between its nodes."""

from typing import Annotated, Any

import numpy as np

from mucells.jit import lanes
from mucells.jit.compiling import also_in_python, inlined
from mucells.jit.lanes import WIDTH, load
from mucells.jit.structs import Flags, Floats, Integers, Singles, Struct, opener
from mucells.kernel.geometry.periodic import wrapped
from mucells.kernel.state.workspace import LEVEL, Workspace
from mucells.kernel.state.world import World

# The columns of `Grid.bits`: whether a node is linked to each neighbour, is free, and is all five.
LEFT, RIGHT, BELOW, ABOVE, FREE, INNER = range(6)
# Spare slots before each row: one cache line.
MARGIN = 8


class Grid(Struct, varying=()):
    """Node (row, column) is at the centre of its square, counted from (`left`, `bottom`)."""

    levels: Floats
    columns: int
    rows: int
    left: float
    bottom: float
    per_x: float  # nodes per length
    per_y: float
    periodic: bool

    # The rest is for a field that diffuses.
    cut: Flags  # whether a wall runs between a node and the three to its upper right
    plain: Flags  # whether no cell that is centred in such a square reaches a cut one or an edge
    inward: float  # half a square's diagonal, in smallest radii

    # The solver's arrays have a margin, and are indexed by `slot`.
    stride: int
    tiles: int  # of sixteen nodes, in each row
    bits: Annotated[np.ndarray, np.uint16]  # for each tile, a bit for each node
    terms: Floats  # two rows for the recurrence, and one for the rate of change
    clearance: Singles  # the rate at which cells take up a node's level
    weights: Floats

    spans: int  # in a step
    span: float
    decay: float
    hop_x: float  # diffusion/spacing²
    hop_y: float
    fastest_hops: float  # the largest sum of the rates at which level leaves a node
    fastest_clearance: float
    bridge_count: int
    bridge_ends: Integers  # the slots to and from which level passes through a narrow opening
    bridge_hops: Floats

    held_count: int
    held_nodes: Integers
    held_levels: Floats
    release_count: int
    release_slots: Integers
    release_rates: Floats  # level per time

    secretion: Floats  # by kind
    uptake: Floats
    most_secretion: float
    most_uptake: float
    rule_column: int  # of `World.secreted`, or -1 if no rule secretes
    grains: Integers  # for each slot, what is secreted and what is taken up

    def slot(self, row: Any, column: Any) -> Any:
        """Find where a node is stored.

        Args:
            row: The node's row.
            column: Its column.

        Returns:
            Its index in the flat arrays of levels.
        """
        return row * self.stride + MARGIN + column

    def sample(self, x: float, y: float) -> float:
        """Interpolate between the four nodes round a point.

        Args:
            x: The point's x: in pixels, for a `LevelMap` that a rule is given.
            y: Its y.

        Returns:
            The level there.
        """
        return _interpolate(self, *in_nodes(self, x, y))

    def sample_at_rim(self, x: float, y: float, out_x: float, out_y: float) -> float:
        """As `sample`, but never from beyond a wall, for a point on a cell's rim.

        Args:
            x: The point's x: in pixels, for a `LevelMap` that a rule is given.
            y: Its y.
            out_x: The x of the outward normal of the rim there.
            out_y: Its y.

        Returns:
            The level there.
        """
        across, up = in_nodes(self, x, y)
        left = _between(across, self.columns, self.periodic)[0]
        lower = _between(up, self.rows, self.periodic)[0]
        if self.cut[lower, left]:
            # Read the node nearest to a point so far in that the node lies under the cell.
            across = np.rint(across - self.inward * out_x * self.per_x)
            up = np.rint(up - self.inward * out_y * self.per_y)
        return _interpolate(self, across, up)


grid_at = opener(Grid)


@also_in_python
def in_nodes(grid: Any, x: float, y: float) -> tuple[float, float]:
    return (x - grid.left) * grid.per_x - 0.5, (y - grid.bottom) * grid.per_y - 0.5


@also_in_python
def _interpolate(grid: Any, across: float, up: float) -> float:
    left, right, onward = _between(across, grid.columns, grid.periodic)
    lower, upper, upward = _between(up, grid.rows, grid.periodic)
    levels = grid.levels
    below = levels[lower, left] + onward * (levels[lower, right] - levels[lower, left])
    above = levels[upper, left] + onward * (levels[upper, right] - levels[upper, left])
    return below + upward * (above - below)


@also_in_python
def _between(place: float, count: int, periodic: bool) -> tuple[int, int, float]:
    """The nodes before and after a place on one axis, and how far on from the first it is."""
    place = place if place > -1 else -1.0  # NaN too
    place = place if place < count else float(count)
    whole = min(np.floor(place), count - 1.0)
    before, last = int(whole), count - 1
    after = before + 1 if before < last else last * (1 - periodic)
    return before if before >= 0 else last * periodic, after, place - whole


@also_in_python
def nearest_node(place: float, count: int, periodic: bool) -> int:
    before, after, onward = _between(place, count, periodic)
    return before if onward < 0.5 else after


@inlined
def sense(world: World, work: Workspace, grid: Grid) -> None:
    """Put out `sample_at_rim` for all units of a block: sixteen at once, away from walls."""
    call = 0
    for cell in range(work.first, work.first + work.size):
        motion, traits = world.motion[cell], world.traits[cell]
        across, up = in_nodes(grid, motion.x, motion.y)
        column, _, onward = _between(across, grid.columns, False)
        row, _, upward = _between(up, grid.rows, False)
        if grid.plain[row, column]:
            for unit in range(0, traits.units, WIDTH):
                normal_x = load(world.single_normal_x, traits.ring + unit)
                normal_y = load(world.single_normal_y, traits.ring + unit)
                levels = _interpolate_lanes(
                    grid,
                    row * grid.columns + column,
                    onward + traits.radius * grid.per_x * normal_x,
                    upward + traits.radius * grid.per_y * normal_y,
                )
                lanes.store(work.calls.outputs, (LEVEL, call + unit), levels)
        else:
            for unit in range(traits.units):
                out_x = traits.radius * world.normal_x[traits.ring + unit]
                out_y = traits.radius * world.normal_y[traits.ring + unit]
                x, y = wrapped(world, motion.x + out_x, motion.y + out_y)
                work.calls.outputs[LEVEL, call + unit] = grid.sample_at_rim(x, y, out_x, out_y)
        call += traits.units


@inlined
def _interpolate_lanes(grid: Grid, origin: int, across: Any, up: Any) -> Any:
    """At places that are counted in nodes from the node `origin`."""
    column, row = lanes.floor(across), lanes.floor(up)
    lower = origin + lanes.to_integers(row) * grid.columns + lanes.to_integers(column)
    below = _along_row(grid, lower, across - column)
    above = _along_row(grid, lower + grid.columns, across - column)
    return below + (up - row) * (above - below)


@inlined
def _along_row(grid: Grid, nodes: Any, onward: Any) -> Any:
    left, right = lanes.gather_pairs(grid.levels, nodes)
    return lanes.narrow(left) + onward * lanes.narrow(right - left)
