"""The switching rates of all units, for the sixteen cells from slot `first` on."""

from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import inlined
from mucells.jit.elementary import LOWEST_EXPONENT, exp2, moderate_exp2
from mucells.jit.lanes import WIDTH, load, store, where
from mucells.kernel.spins import inhibitor
from mucells.kernel.state.rim import WORD
from mucells.kernel.state.workspace import EXTRA_OFF_RATE, OFF_GAIN, Workspace
from mucells.kernel.state.world import World

_WORD_BITS = WORD.bit_length() - 1


@inlined
def half_of(units: int) -> int:
    """The number of the unit opposite to unit 0 or, in an odd ring, just past that."""
    return (units + 1) >> 1


@inlined
def place_of(world: World, first: int, unit: int) -> int:
    """Where the arrays of `Flips` have a unit of these cells."""
    return first * world.rim_width + unit * WIDTH


@inlined
def is_clear(work: Workspace, words: Any, first: int, unit: int) -> Any:
    return load(words, (unit >> _WORD_BITS, first)) & work.flips.bit_of_unit[unit] == 0


@inlined
def find_profiles(work: Workspace, first: int) -> None:
    block, flips = work.block, work.flips
    flow = load(block.flow, first)
    scale, base, slope_x, slope_y = inhibitor.profile(
        flow * lanes.narrow(load(block.fx, first)), flow * lanes.narrow(load(block.fy, first))
    )
    store(flips.scale, first, scale * load(block.off_rate, first))
    store(flips.base, first, base)
    store(flips.slope_x, first, slope_x)
    store(flips.slope_y, first, slope_y)


@inlined
def sum_rates(world: World, work: Workspace, first: int, units: int, ring: int) -> None:
    """The total rate of each cell. The running sums over its units are kept for choosing one."""
    unusual = lanes.bits(~(load(work.block.boost, first) == 1) | _is_steep(work, first))
    # With a constant there, the compiler makes a lean copy of the loop for the common case.
    if unusual or units & 1:
        _sum_round_the_rim(world, work, first, units, ring, True)
    else:
        _sum_round_the_rim(world, work, first, units, ring, False)


@inlined
def _is_steep(work: Workspace, first: int) -> Any:
    return load(work.flips.base, first) < LOWEST_EXPONENT / 2


@inlined
def _sum_round_the_rim(
    world: World, work: Workspace, first: int, units: int, ring: int, unusual: bool
) -> None:
    """Opposite units have 2^t and 2^−t times the level at the sides, and so share one exponential.

    That fails in an odd ring, and where the profile is so steep that 2^t could overflow.
    """
    flips, half = work.flips, half_of(units)
    near = far = lanes.singles(0)
    scale, base = load(flips.scale, first), load(flips.base, first)
    slope = load(flips.slope_x, first), load(flips.slope_y, first)
    sideways, apart = scale * exp2(base), _is_steep(work, first) | -(units & 1)
    has_apart, modified = unusual and lanes.bits(apart) != 0, flips.modified
    for unit in range(half):
        tilt = _tilt(world, slope, ring + unit)
        ratio = moderate_exp2(tilt)
        level, opposite = sideways * ratio, sideways / ratio
        if has_apart:
            level = where(apart, scale * exp2(base + tilt), level)
            opposite = where(
                apart, scale * exp2(base + _tilt(world, slope, ring + half + unit)), opposite
            )
        near += _rate(world, work, first, unit, units, level, unusual, modified)
        store(flips.running_rates, place_of(world, first, unit), near)
        if half + unit < units:
            far += _rate(world, work, first, half + unit, units, opposite, unusual, modified)
            store(flips.running_rates, place_of(world, first, half + unit), far)
    store(flips.total, first, near + far)


@inlined
def _tilt(world: World, slope: Any, normal: int) -> Any:
    return slope[0] * world.single_normal_x[normal] + slope[1] * world.single_normal_y[normal]


@inlined
def _rate(
    world: World,
    work: Workspace,
    first: int,
    unit: int,
    units: int,
    off: Any,
    coupled: bool,
    modified: int,
) -> Any:
    """Of a unit whose off rate is `off` before coupling and modifiers."""
    flips, spins, place = work.flips, work.block.spins, place_of(world, first, unit)
    on = load(flips.on_rates, place)
    if coupled:
        boost = load(work.block.boost, first)
        support = where(is_clear(work, spins, first, unit - 1 if unit else units - 1), 1, boost)
        support *= where(
            is_clear(work, spins, first, unit + 1 if unit + 1 < units else 0), 1, boost
        )
        on, off = on * support, off / support
    if modified & (1 << OFF_GAIN | 1 << EXTRA_OFF_RATE):
        off = off * load(flips.modifiers, (OFF_GAIN, place)) + load(
            flips.modifiers, (EXTRA_OFF_RATE, place)
        )
    return where(is_clear(work, spins, first, unit), on, off)
