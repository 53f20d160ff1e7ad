"""Solve d_a/γ_a + Σ ξw (d_a − d_b) = (free move)/γ_a for the moves d, one cluster at a time.

The system is sparse, symmetric and positive definite, so conjugate gradients suit it (Steinman and
Buttenschön, arXiv 2410.04512). A cluster is listed outward from its lowest id, and summed in that
order, so no bit depends on threads or on the order of rows.

A wall holds a cell only while the cell presses on it. The cells that do are guessed, the others'
moves are solved, and the guess is mended until it stands. Otherwise a cell that a wall has stopped
would still drag its neighbours along.
"""

import math
from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import inlined, routine
from mucells.jit.lanes import WIDTH, load, store
from mucells.kernel.state.drags import Drags, drags_at
from mucells.kernel.state.world import World, world_at

# The share of the forces that may stay unbalanced. A small run can afford all but rounding.
_TOLERANCE, _FINE_TOLERANCE, _FEW = 1e-4, 1e-11, 200
_MOST_GUESSES = 20
_BOTH_SIDES = 3


def friction_phase(address: int, _worker: int) -> int:
    world = world_at(address)
    drags = drags_at(world.drags)
    for rank in range(world.count):
        move = drags.moves[drags.by_id[rank]]
        if move.links and move.member < 0:
            _solve_cluster(world, drags, drags.by_id[rank])
    return 0


@routine
def _solve_cluster(world: World, drags: Drags, first: int) -> None:
    size, links, held = _list_cluster(world, drags, first)
    scale, tolerance = 0.0, _FINE_TOLERANCE if world.count <= _FEW else _TOLERANCE
    for guess in range(_MOST_GUESSES):
        if held:
            _find_residual(drags, size, links)
            if not _guess_holds(drags, held) and guess:
                break
            _find_residual(drags, size, links)
        scale = _conjugate_gradients(drags, size, links, held, scale, tolerance)
        if not held:
            break
    for member in range(size):
        move = drags.moves[drags.members[member]]
        move.dx, move.dy = drags.solution[2 * member], drags.solution[2 * member + 1]


@inlined
def _list_cluster(world: World, drags: Drags, first: int) -> tuple[int, int, int]:
    """Fill the vectors, and give the numbers of members, of links and of held members."""
    drags.members[0], drags.moves[first].member = first, 0
    member, size, links, held = 0, 1, 0, 0
    while member < size:
        cell, rubbing = drags.members[member], 0.0
        move = drags.moves[cell]
        for link in range(move.first_link, move.first_link + move.links):
            other, friction = drags.linked[link], drags.frictions[link]
            is_new = drags.moves[other].member < 0
            place = size if is_new else drags.moves[other].member
            drags.moves[other].member, drags.members[size] = place, other
            drags.ends[links, 0], drags.ends[links, 1] = 2 * member, 2 * place
            drags.link_frictions[links] = friction
            size, links, rubbing = size + is_new, links + (place > member), rubbing + friction
        is_fixed = move.drag == math.inf
        drag = 0.0 if is_fixed else move.drag
        for at, free in (2 * member, move.dx), (2 * member + 1, move.dy):
            drags.drag[at], drags.inverse_diagonal[at] = drag, 1 / (drag + rubbing)
            drags.forces[at] = drags.residual[at] = drag * free
            drags.solution[at] = free if is_fixed else 0.0
        if is_fixed or (world.walls.count and drags.walled[cell].room0 < math.inf):
            drags.held[held], held = member, held + 1
            drags.walled[cell].pressed = _BOTH_SIDES * is_fixed
        member += 1
    for spare in drags.drag, drags.inverse_diagonal, drags.forces, drags.residual, drags.solution:
        store(spare, 2 * size, 0)
    return size, links, held


@inlined
def _add_rubbing(drags: Drags, links: int, vector: Any) -> None:
    product = drags.product
    for link in range(links):
        one, other, friction = drags.ends[link, 0], drags.ends[link, 1], drags.link_frictions[link]
        x = friction * (vector[one] - vector[other])
        y = friction * (vector[one + 1] - vector[other + 1])
        product[one], product[one + 1] = product[one] + x, product[one + 1] + y
        product[other], product[other + 1] = product[other] - x, product[other + 1] - y


@routine
def _find_residual(drags: Drags, size: int, links: int) -> None:
    """The force that is left on each cell. Where a wall holds one, the wall bears that."""
    for at in range(0, 2 * size, WIDTH):
        store(drags.product, at, load(drags.drag, at) * load(drags.solution, at))
    _add_rubbing(drags, links, drags.solution)
    for at in range(0, 2 * size, WIDTH):
        store(drags.residual, at, load(drags.forces, at) - load(drags.product, at))


@inlined
def _conjugate_gradients(
    drags: Drags, size: int, links: int, held: int, scale: float, tolerance: float
) -> float:
    """With the diagonal as preconditioner. `scale` is the largest squared residual so far."""
    _keep_off_walls(drags, held, drags.residual)
    sums = lanes.doubles(0)
    for at in range(0, 2 * size, WIDTH):
        residual = load(drags.residual, at)
        sums += residual * residual * load(drags.inverse_diagonal, at)
        store(drags.search, at, 0)
    squared, carried = lanes.total(sums), 0.0
    scale = max(scale, squared)
    enough = scale * tolerance**2
    for _ in range(20 * size + 100):  # 2 × size would do, but for rounding
        if not squared > enough:
            break
        for at in range(0, 2 * size, WIDTH):
            search = load(drags.residual, at) * load(drags.inverse_diagonal, at)
            search += carried * load(drags.search, at)
            store(drags.search, at, search)
            store(drags.product, at, search * load(drags.drag, at))
        _add_rubbing(drags, links, drags.search)
        _keep_off_walls(drags, held, drags.product)
        sums = lanes.doubles(0)
        for at in range(0, 2 * size, WIDTH):
            sums += load(drags.search, at) * load(drags.product, at)
        length, sums = squared / lanes.total(sums), lanes.doubles(0)
        for at in range(0, 2 * size, WIDTH):
            store(drags.solution, at, load(drags.solution, at) + length * load(drags.search, at))
            residual = load(drags.residual, at) - length * load(drags.product, at)
            store(drags.residual, at, residual)
            sums += residual * residual * load(drags.inverse_diagonal, at)
        carried, squared = lanes.total(sums) / squared, lanes.total(sums)
    return scale


@inlined
def _keep_off_walls(drags: Drags, held: int, vector: Any) -> None:
    """Take from a vector its parts along which cells cannot move."""
    for index in range(held):
        at, walled = 2 * drags.held[index], drags.walled[drags.members[drags.held[index]]]
        if walled.pressed == _BOTH_SIDES:
            vector[at] = vector[at + 1] = 0.0
        elif walled.pressed:
            x, y = (walled.x0, walled.y0) if walled.pressed == 1 else (walled.x1, walled.y1)
            along = x * vector[at + 1] - y * vector[at]
            vector[at], vector[at + 1] = -y * along, x * along


@routine
def _guess_holds(drags: Drags, held: int) -> bool:
    """Move each cell as its neighbours now let it, up to its walls. True if the guess changed."""
    changed = False
    for index in range(held):
        at, cell = 2 * drags.held[index], drags.members[drags.held[index]]
        walled, drag = drags.walled[cell], drags.moves[cell].drag
        if drag < math.inf:
            fx, fy, give = drags.residual[at], drags.residual[at + 1], drags.inverse_diagonal[at]
            x, y = drags.solution[at] + give * fx, drags.solution[at + 1] + give * fy
            pressed, x, y = _nearest_allowed(walled, x, y)
            if pressed != walled.pressed:
                changed, walled.pressed = True, pressed
                drags.solution[at], drags.solution[at + 1] = x, y
            walled.held_x, walled.held_y = (fx / drag, fy / drag) if pressed else (0.0, 0.0)
    return changed


@inlined
def _nearest_allowed(walled: Any, x: float, y: float) -> tuple[int, float, float]:
    """The sides that stop a move, and what they leave of it."""
    into0 = -walled.room0 - (walled.x0 * x + walled.y0 * y)
    into1 = -walled.room1 - (walled.x1 * x + walled.y1 * y)
    cosine = walled.x0 * walled.x1 + walled.y0 * walled.y1
    if max(into0, into1) <= 0:
        return 0, x, y
    if into0 > 0 and (into1 <= cosine * into0 or cosine * cosine > 1 - 1e-9):
        return 1, x + into0 * walled.x0, y + into0 * walled.y0
    if into0 <= cosine * into1 or cosine * cosine > 1 - 1e-9:
        return 2, x + into1 * walled.x1, y + into1 * walled.y1
    sine = walled.x0 * walled.y1 - walled.y0 * walled.x1
    x = (walled.room1 * walled.y0 - walled.room0 * walled.y1) / sine
    return _BOTH_SIDES, x, (walled.room0 * walled.x1 - walled.room1 * walled.x0) / sine
