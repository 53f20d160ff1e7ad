"""The scratch of a step with friction, in which all cells' moves are solved together."""

from typing import Annotated

import numpy as np

from mucells.jit.lanes import WIDTH
from mucells.jit.structs import Floats, Indices, Struct, aligned_zeros, opener
from mucells.kernel.state.world import World, record

MOVE = record(
    dx=np.float64,  # first as the substrate alone would let the cell move, and then as solved
    dy=np.float64,
    drag=np.float64,  # 1/γ
    first_link=np.int64,
    links=np.int32,
    member=np.int32,  # its place in its cluster, or −1 until that has been found
)
# Of a cell that is near a wall. Each side is a half-plane: normal·move ≥ −room.
WALLED = record(
    clearance=np.float64,
    jitter_x=np.float64,
    jitter_y=np.float64,
    held_x=np.float64,
    held_y=np.float64,
    **{f"{name}{side}": np.float64 for side in "01" for name in ("x", "y", "room")},
    pressed=np.int64,  # a bit for each side
)


class Drags(Struct, varying=()):
    # By row.
    by_id: Indices  # the rows in order of id
    moves: Annotated[np.ndarray, MOVE]
    walled: Annotated[np.ndarray, WALLED]
    # A block's links follow each other, from its first row times the lists' capacity on.
    linked: Indices  # the rows of the cells that one rubs on, in order of id
    frictions: Floats  # ξw, for each of those

    # For one cluster at a time.
    members: Indices
    held: Indices  # the members that a wall may hold, or that have no mobility
    ends: Indices  # of each link, as places in the vectors
    link_frictions: Floats
    # Vectors, with the x and the y of each member in turn.
    drag: Floats
    inverse_diagonal: Floats
    forces: Floats
    solution: Floats
    residual: Floats
    search: Floats
    product: Floats


drags_at = opener(Drags)


def new_drags(world: World) -> Drags:
    rows, capacity = len(world.traits), world.neighbours.capacity
    links = rows * capacity // 2 + 1
    drags = Drags(
        moves=aligned_zeros((rows,), MOVE),
        walled=np.zeros(rows, WALLED),
        linked=np.zeros(rows * capacity, np.int32),
        frictions=np.zeros(rows * capacity),
        members=np.zeros(rows + 1, np.int32),
        held=np.zeros(rows, np.int32),
        ends=np.zeros((links, 2), np.int32),
        link_frictions=np.zeros(links),
    )
    for name in "drag", "inverse_diagonal", "forces", "solution", "residual", "search", "product":
        setattr(drags, name, aligned_zeros((2 * rows + WIDTH,), np.float64))
    return drags
