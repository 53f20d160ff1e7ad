"""The force on each cell from outside it. It is frozen over a step, unlike the traction."""

from mucells.jit.compiling import inlined
from mucells.jit.lanes import WIDTH, load, store
from mucells.kernel.forces.pair_forces import add_tensions
from mucells.kernel.state.workspace import PUSH_X, PUSH_Y, Workspace
from mucells.kernel.state.world import World


@inlined
def sum_external_forces(world: World, work: Workspace) -> None:
    block = work.block
    for slot in range(0, work.size, WIDTH):
        store(block.external_x, slot, 0)
        store(block.external_y, slot, 0)
    if world.collisions:
        add_tensions(work)
    if work.ordered & (1 << PUSH_X | 1 << PUSH_Y):
        _add_pushes(work)


@inlined
def _add_pushes(work: Workspace) -> None:
    block, orders = work.block, work.orders.values
    for slot in range(0, work.size, WIDTH):
        store(block.external_x, slot, load(block.external_x, slot) + load(orders, (PUSH_X, slot)))
        store(block.external_y, slot, load(block.external_y, slot) + load(orders, (PUSH_Y, slot)))
