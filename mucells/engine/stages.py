"""Switch on those stages of a step that a scenario has a use for. The others are not compiled."""

from collections.abc import Callable

from mucells.jit.directory import directory_of
from mucells.kernel import phases
from mucells.kernel.forces.pair_forces import adhesion_stage
from mucells.kernel.geometry.contact_log import log_stage
from mucells.kernel.geometry.wall_contacts import wall_stage
from mucells.kernel.rules.signals import signal_stage
from mucells.kernel.spins.flips import flip_stage, usual_flip_stage
from mucells.kernel.state.quantities import OBSERVABLES
from mucells.kernel.state.rim import WORD
from mucells.kernel.state.world import World
from mucells.scenario import Scenario, timing

# With the default step, rules may stiffen the mechanics this far before the step is halved. Beyond
# a third, a close-packed sheet can jitter.
_STIFFEST, _FURTHEST = 1 / 3, 2 * timing.TRAVEL[0]


def use_stage(world: World, stage: Callable[..., int], is_needed: object) -> None:
    setattr(world, stage.__name__, phases.machine_code(stage).address if is_needed else 0)


def switch_stages(world: World, scenario: Scenario) -> None:
    is_usual = all(cells.units == WORD for cells in scenario.cells)
    world.flip_stage = phases.machine_code(usual_flip_stage if is_usual else flip_stage).address
    use_stage(world, wall_stage, scenario.arena.geometry.has_walls)
    world.all_alike = (
        len(scenario.cells) == 1 and scenario.smallest_radius == scenario.largest_radius
    )
    plugins, signals = scenario.plugins, [signal.name for signal in scenario.signals]
    use_stage(world, signal_stage, signals)
    use_stage(world, adhesion_stage, scenario.adhesion_signal)
    use_stage(world, log_stage, "contacts" in scenario.record)
    world.adhesion_signal = (
        signals.index(scenario.adhesion_signal) if scenario.adhesion_signal else 0
    )
    world.signals.units_produce = any(p.role != "cell" and p.mentions("produce") for p in plugins)
    world.signals.in_place = not _needs_old_levels(scenario)
    world.always_observes = any(plugin.mentions(*OBSERVABLES) for plugin in plugins)
    changes_kinds = any(p.role == "cell" and p.mentions("become") for p in plugins)
    world.kinds = directory_of(scenario.kinds if changes_kinds else [])
    world.media = directory_of([f.name for f in scenario.fields if f.name and f.diffuses])
    given = timing.RELAXATION[1], timing.TRAVEL[1]
    world.stiffest, world.furthest = given if scenario.time_step else (_STIFFEST, _FURTHEST)


def _needs_old_levels(scenario: Scenario) -> bool:
    """Whether a cell's signals may be read after its turn: by another, or in a step done again."""
    for plugin in scenario.plugins:
        if plugin.role == "contact" and plugin.reads_of(1, "signal", "field", "field_at_center"):
            return True
        if plugin.role == "cell" and plugin.mentions("mobility_gain", "push_x", "push_y"):
            return True
    spreads = any(signal.spreading for signal in scenario.signals)
    return spreads or bool(scenario.adhesion_signal) or "contacts" in scenario.record
