"""Switch on those stages of a step that a scenario has a use for. The others are not compiled."""

from collections.abc import Callable

from mucells.jit.directory import directory_of
from mucells.kernel import phases
from mucells.kernel.forces.pair_forces import adhesion_stage, sister_stage
from mucells.kernel.geometry.contact_log import log_stage
from mucells.kernel.geometry.partners import partner_stage
from mucells.kernel.geometry.wall_contacts import wall_stage
from mucells.kernel.motion.clusters import friction_phase
from mucells.kernel.motion.friction import friction_stage
from mucells.kernel.motion.jitter import bounce_stage, jitter_stage
from mucells.kernel.rules.growth import growth_phase
from mucells.kernel.rules.signal_noise import noise_stage
from mucells.kernel.rules.signals import signal_stage
from mucells.kernel.spins.flips import flip_stage, usual_flip_stage
from mucells.kernel.state.quantities import OBSERVABLES
from mucells.kernel.state.rim import WORD
from mucells.kernel.state.world import World
from mucells.scenario import Scenario, timing
from mucells.scenario.features import CONTACT_AGES, GROWTH, JITTER, needs_old_levels

# With the default step, rules may stiffen the mechanics this far before the step is halved. Beyond
# a third, a close-packed sheet can jitter.
_STIFFEST, _FURTHEST = 1 / 3, 2 * timing.TRAVEL[0]


def use_stage(world: World, stage: Callable[..., int], is_needed: object) -> None:
    setattr(world, stage.__name__, phases.machine_code(stage).address if is_needed else 0)


def switch_stages(world: World, scenario: Scenario, features: frozenset[str]) -> None:
    is_usual = all(cells.units == WORD for cells in scenario.cells)
    world.flip_stage = phases.machine_code(usual_flip_stage if is_usual else flip_stage).address
    use_stage(world, wall_stage, scenario.arena.geometry.has_walls)
    one_size = scenario.smallest_radius == scenario.largest_radius and GROWTH not in features
    world.all_alike = one_size and len(scenario.cells) == 1
    _switch_mechanics(world, scenario, features)
    plugins, signals = scenario.plugins, [signal.name for signal in scenario.signals]
    use_stage(world, signal_stage, signals)
    use_stage(world, noise_stage, any(signal.noise for signal in scenario.signals))
    use_stage(world, adhesion_stage, scenario.adhesion_signal)
    use_stage(world, log_stage, "contacts" in scenario.record)
    world.adhesion_signal = (
        signals.index(scenario.adhesion_signal) if scenario.adhesion_signal else 0
    )
    world.signals.units_produce = any(
        p.role not in ("cell", "pair") and p.mentions("produce") for p in plugins
    )
    world.signals.in_place = not needs_old_levels(scenario)
    world.always_observes = any(plugin.mentions(*OBSERVABLES) for plugin in plugins)
    changes_kinds = any(p.role == "cell" and p.mentions("become") for p in plugins)
    world.kinds = directory_of(scenario.kinds if changes_kinds else [])
    world.media = directory_of([f.name for f in scenario.fields if f.name and f.diffuses])
    given = timing.RELAXATION[1], timing.TRAVEL[1]
    world.stiffest, world.furthest = given if scenario.time_step else (_STIFFEST, _FURTHEST)


def _switch_mechanics(world: World, scenario: Scenario, features: frozenset[str]) -> None:
    use_stage(world, jitter_stage, JITTER in features)
    use_stage(world, bounce_stage, JITTER in features and scenario.arena.geometry.has_walls)
    use_stage(world, partner_stage, CONTACT_AGES in features and world.collisions)
    use_stage(world, growth_phase, GROWTH in features)
    use_stage(world, sister_stage, GROWTH in features)
    rubs = world.collisions and scenario.mechanics.strongest("friction")
    for stage in friction_stage, friction_phase, phases.late_move_phase:
        use_stage(world, stage, rubs)
