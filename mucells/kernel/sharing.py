"""How threads share the cells of a phase.

Each has its own share of the rows, which keeps them in its cache. When that is done it takes blocks
from the others' shares. So a thread that is slow, or never comes, leaves nothing undone.
"""

from mucells.jit.compiling import inlined
from mucells.jit.pointers import fetch_and_add
from mucells.jit.thread_pool import share_out
from mucells.kernel.state.workspace import BLOCK, Workspace, workspace_at
from mucells.kernel.state.world import World


@inlined
def on_all_workers(world: World, phase: int) -> bool:
    """Run the phase, and say whether it went well."""
    for worker in range(world.workers):
        work = workspace_at(world.workspaces[worker])
        work.claimed[0], work.shares_done, work.strayed = 0, 0, False
    share_out(world.pool, world.workers, phase)
    failures = 0
    for worker in range(world.workers):
        failures |= workspace_at(world.workspaces[worker]).failure
    return not failures


@inlined
def claim_block(world: World, work: Workspace, worker: int) -> bool:
    """Set `work.first` and `work.size` to a block that no thread has had, if there is one."""
    while work.shares_done < world.workers:
        owner = (worker + work.shares_done) % world.workers
        start = world.count * owner // world.workers
        end = world.count * (owner + 1) // world.workers
        work.first = start + fetch_and_add(workspace_at(world.workspaces[owner]).claimed, 0, BLOCK)
        work.size = min(BLOCK, end - work.first)
        if work.first + BLOCK >= end:
            work.shares_done += 1
        if work.size > 0:
            return True
    return False
