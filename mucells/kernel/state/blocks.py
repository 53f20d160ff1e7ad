"""Copy a block of cells from their rows into the lanes of a workspace, and back."""

import math

from mucells.jit.compiling import inlined
from mucells.jit.pointers import prefetch
from mucells.kernel.state.rim import WORD, set_word, word_of
from mucells.kernel.state.workspace import BLOCK, Workspace
from mucells.kernel.state.world import World

# A smaller force is what rounding leaves of forces that cancel.
FORCE_NOISE = 1e-11


@inlined
def load_block(world: World, work: Workspace) -> None:
    block, first = work.block, work.first
    # Rows are sorted in strips, so neighbours are up to a few strips' length ahead.
    ahead = first + 8 * int(math.sqrt(world.count))
    for slot in range(work.size):
        prefetch(world.motion, ahead + slot)
        prefetch(world.traits, ahead + slot)
        prefetch(world.next_motion, first + slot)
        prefetch(world.neighbours.lists, (first + BLOCK + slot, 0))
        traits, motion = world.traits[first + slot], world.motion[first + slot]
        block.mobility[slot], block.flow[slot] = traits.mobility, traits.flow
        block.off_rate[slot], block.key[slot] = traits.off_rate, traits.key
        block.units[slot], block.force[slot] = traits.units, traits.force
        block.on_rate[slot], block.boost[slot] = traits.on_rate, traits.boost
        block.draws[slot], block.hazard[slot] = motion.draws, motion.hazard
    for word in range(world.rim_width // WORD):
        for slot in range(work.size):
            block.spins[word, slot] = word_of(world.spins, first + slot, word)
            block.blocked[word, slot] = 0


@inlined
def store_block(world: World, work: Workspace) -> None:
    """All that the flips have changed."""
    block, first = work.block, work.first
    for word in range(world.rim_width // WORD):
        for slot in range(work.size):
            set_word(world.next_spins, first + slot, word, block.spins[word, slot])
            set_word(world.blocked, first + slot, word, block.blocked[word, slot])
    for slot in range(work.size):
        new = world.next_motion[first + slot]
        new.fx = block.fx[slot] if abs(block.fx[slot]) > FORCE_NOISE else 0.0
        new.fy = block.fy[slot] if abs(block.fy[slot]) > FORCE_NOISE else 0.0
        new.hazard, new.draws = block.hazard[slot], block.draws[slot]
