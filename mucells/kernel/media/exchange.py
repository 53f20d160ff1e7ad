"""What cells secrete and take up, node by node.

Cells' shares are summed as whole numbers of grains, so their order cannot change a bit.
"""

import numpy as np

from mucells.jit import lanes
from mucells.jit.compiling import inlined, routine
from mucells.jit.lanes import lowest_bit
from mucells.kernel.media.grids import Grid, in_nodes, nearest_node
from mucells.kernel.state.world import World

# The columns of `Grid.grains`.
SECRETED, TAKEN_UP = range(2)
_MOST_GRAINS = 2.0**62
_SLOWEST = 1e-200


@routine
def count_grains(world: World, grid: Grid) -> tuple[float, float]:
    """Add to `grid.grains`, and give the rate that a grain of each column stands for."""
    most_secretion = max(grid.most_secretion, _SLOWEST)
    most_uptake = max(grid.most_uptake, _SLOWEST)
    for cell in range(world.count if grid.rule_column >= 0 else 0):
        most_secretion = max(most_secretion, _secretion(world, grid, cell))
    grains = _MOST_GRAINS / max(world.count, 1)
    per_secretion, per_uptake = grains / most_secretion, grains / most_uptake
    for cell in range(world.count):
        secretion, uptake = _secretion(world, grid, cell), grid.uptake[world.traits[cell].kind]
        if secretion or uptake:
            secretion, uptake = per_secretion * secretion, per_uptake * uptake
            if not _share_out_quickly(world, grid, cell, secretion, uptake):
                _share_out(world, grid, cell, secretion, uptake)
    per_area = grid.per_x * grid.per_y
    return per_area / per_secretion, per_area / per_uptake


@inlined
def _secretion(world: World, grid: Grid, cell: int) -> float:
    by_rules = world.secreted[cell, grid.rule_column] if grid.rule_column >= 0 else 0.0
    return grid.secretion[world.traits[cell].kind] + by_rules


@inlined
def _share_out_quickly(
    world: World, grid: Grid, cell: int, secretion: float, uptake: float
) -> bool:
    """As `_share_out`, if the cell is within 4 × 4 nodes and away from the grid's edges."""
    motion, traits = world.motion[cell], world.traits[cell]
    across, up = in_nodes(grid, motion.x, motion.y)
    width, height = traits.radius * grid.per_x, traits.radius * grid.per_y
    left, lower = np.ceil(across - width), np.ceil(up - height)
    inside = (left >= 0) & (left < grid.columns - 3) & (lower >= 0) & (lower < grid.rows - 3)
    under = _under(left - across, lower - up, width, height)
    if not (inside & (max(width, height) < 2) & (under != 0)):
        return False
    share, corner = 1 / lanes.count_bits(under), grid.slot(int(lower), int(left))
    secreted, taken_up = int(share * secretion + 0.5), int(share * uptake + 0.5)
    while under:
        for _ in range(4):  # adding nothing costs less than a loop whose end is hard to foresee
            lane, real = lowest_bit(under | 1 << 15), under != 0
            under &= under - 1
            slot = corner + (lane >> 2) * grid.stride + (lane & 3)
            grid.grains[2 * slot + SECRETED] += real * secreted
            grid.grains[2 * slot + TAKEN_UP] += real * taken_up
    return True


@routine
def _share_out(world: World, grid: Grid, cell: int, secretion: float, uptake: float) -> None:
    """Share a cell's secretion and uptake among the nodes under it, or else the nearest."""
    motion, traits = world.motion[cell], world.traits[cell]
    across, up = in_nodes(grid, motion.x, motion.y)
    if not (-1 < across < grid.columns and -1 < up < grid.rows):
        return
    width, height = traits.radius * grid.per_x, traits.radius * grid.per_y
    left, right = int(np.ceil(across - width)), int(np.floor(across + width))
    lower, upper = int(np.ceil(up - height)), int(np.floor(up + height))
    covered = 0
    for row in range(lower, upper + 1, 4):
        for column in range(left, right + 1, 4):
            covered += lanes.count_bits(_under(column - across, row - up, width, height))
    share = 1 / max(covered, 1)
    secreted, taken_up = int(share * secretion + 0.5), int(share * uptake + 0.5)
    if not covered:
        row = nearest_node(up, grid.rows, grid.periodic)
        _add(grid, row, nearest_node(across, grid.columns, grid.periodic), secreted, taken_up)
    for row in range(lower, upper + 1, 4):
        for column in range(left, right + 1, 4):
            under = _under(column - across, row - up, width, height)
            while under:
                lane = lowest_bit(under)
                under &= under - 1
                _add(grid, row + (lane >> 2), column + (lane & 3), secreted, taken_up)


@inlined
def _under(across: float, up: float, width: float, height: float) -> int:
    """A bit for each of 4 × 4 nodes, from (across, up) on, that is within the ellipse."""
    x = (lanes.to_singles(lanes.lane_numbers() & 3) + across) * height
    y = (lanes.to_singles(lanes.lane_numbers() >> 2) + up) * width
    return lanes.bits(x * x + y * y < (1 - 1e-6) * (width * height) ** 2)


@inlined
def _add(grid: Grid, row: int, column: int, secreted: int, taken_up: int) -> None:
    if not (0 <= row < grid.rows and 0 <= column < grid.columns):
        if grid.periodic:
            row, column = row % grid.rows, column % grid.columns
        else:
            row, column = min(max(row, 0), grid.rows - 1), min(max(column, 0), grid.columns - 1)
    grid.grains[grid.slot(row, column), SECRETED] += secreted
    grid.grains[grid.slot(row, column), TAKEN_UP] += taken_up
