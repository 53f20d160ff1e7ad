"""How long a step may be."""

import math

from mucells.errors import KeyedError
from mucells.kernel.rules.growth import GROWTH_WEIGHT
from mucells.plugins.definition import Definition
from mucells.scenario.cells import Cells
from mucells.scenario.tables import Tables
from mucells.support.times import tidy
from mucells.validation import LARGEST

# Travel per step as a share of the radius, and mobility × stiffness × step: the default, the most.
TRAVEL = 0.05, 1.0
RELAXATION = 0.2, 0.5
# The variance of one step's jitter along an axis, in squared radii.
_SHAKING = 0.01, 0.25
# Flips in one step. They keep a step short enough for Ctrl-C to be heard.
_FLIPS_PER_CELL = 1e4, 2e5
_FLIPS_IN_ALL = 1e7
_MOST_STEPS = 1e12
# The chance that a cell divides or dies within a step, or within a round of steps.
LIKELIEST = 0.02
_MOST_ROUNDS = _MOST_ARRIVALS = 1e9
_MOST_ARRIVALS_PER_TIME = 1e7
# A signal that decays faster than this only follows its production, and needs no shorter step.
_FASTEST_DECAY = 10.0
_HIGHEST_PECLET = 1e4
_AT_CONTACTS = "contact", "wall", "pair"


def steps_in(span: float, step: float) -> int:
    """The fewest equal steps, none longer than `step`, that fill the span."""
    return max(1, math.ceil(span / step * (1 - 1e-9)))


def on_a_frame(duration: float, every: float) -> float:
    """The time of a frame, if the duration misses one only by rounding. Else the duration."""
    nearest = tidy(round(duration / every) * every)
    return nearest if math.isclose(duration, nearest, rel_tol=1e-12) else duration


def time_step(scenario: Tables, count: int, kinds: tuple[Cells, ...] | None = None) -> float:
    """The step for `count` cells: the scenario's own, if that is safe, or else a derived one."""
    crowded = scenario.mechanics.collisions and (count > 1 or scenario.can_grow)
    _check_turnover(scenario)
    default, most, cause = math.inf, math.inf, ""
    for cells in kinds or scenario.cells:
        for rate, (usual, largest), name in _paces(scenario, cells, crowded):
            default = min(default, usual / rate) if rate else default
            if rate and largest / rate < most:
                most, cause = largest / rate, name
    if scenario.time_step is None:
        flips = sum(_flip_rate(scenario, cells) * cells.number for cells in scenario.cells)
        default = min(default, _FLIPS_IN_ALL / flips) if flips else default
    default = min(_dividing_round_times(default), scenario.record_every)
    if scenario.time_step and min(scenario.time_step, scenario.record_every) > most * (1 + 1e-9):
        raise KeyedError(
            "time_step",
            f"{scenario.time_step:g} is unstable: {cause}. Use at most {most:.3g}, or leave it out "
            f"to get {default:.3g}.",
        )
    step = scenario.time_step or default
    if max(scenario.duration, scenario.record_every) / step > _MOST_STEPS:
        raise KeyedError(
            "time_step",
            f"steps of {step:.3g} would never reach the end. Lengthen the step, shorten the "
            "duration, or lower the rates, mobility or stiffness that set the step.",
        )
    return scenario.record_every / steps_in(scenario.record_every, step)


def _dividing_round_times(step: float) -> float:
    """The longest step up to this one that divides 1 or, if it is longer, the next power of ten.

    Usual values of `record_every` then leave the step as it is, and with it every bit of the run.
    """
    if step > LARGEST:
        return step
    span = 10.0 ** max(0, math.ceil(math.log10(step) - 1e-9))
    return span / steps_in(span, step)


def has_turnover(scenario: Tables) -> bool:
    """Whether cells can come or go between events."""
    by_rule = (p.role == "cell" and p.mentions("extra_death_rate") for p in scenario.plugins)
    return bool(scenario.inflows or scenario.outflows or fastest_turnover(scenario)) or any(by_rule)


def fastest_turnover(scenario: Tables) -> float:
    return max(max(c.division_rate, c.death_rate, c.highest("growth_rate")) for c in scenario.cells)


def _check_turnover(scenario: Tables) -> None:
    span = max(scenario.duration, scenario.record_every)
    for index, cells in enumerate(scenario.cells):
        for key in "division_rate", "death_rate", "growth_rate":
            if (rate := getattr(cells, key)) * span / LIKELIEST > _MOST_ROUNDS:
                raise KeyedError(
                    f"cells.{index}.{key}",
                    f"{rate:g} is so fast that the run would never end. For this duration the "
                    f"most is {_MOST_ROUNDS * LIKELIEST / span:.3g}.",
                )
    for index, inflow in enumerate(scenario.inflows):
        most = min(_MOST_ARRIVALS_PER_TIME, _MOST_ARRIVALS / (inflow.time_open(0, span) or 1e-9))
        if inflow.rate > most:
            raise KeyedError(
                f"inflows.{index}.rate",
                f"{inflow.rate:g} is so fast that the run would never end. The most is {most:.3g}.",
            )


def _paces(
    scenario: Tables, cells: Cells, crowded: bool
) -> list[tuple[float, tuple[float, float], str]]:
    """Each rate that limits the step, with the limits on rate × step and the reason."""
    mechanics, mobility = scenario.mechanics, cells.highest("mobility")
    paces = [
        (_flip_rate(scenario, cells), _FLIPS_PER_CELL, "a cell would flip too often in one step")
    ]
    # With the front half active, |f| = 2 f₀.
    travel = mobility * 2 * cells.highest("force") / cells.lowest("radius")
    shaking = 2 * cells.highest("jitter") / cells.lowest("radius") ** 2
    if crowded or scenario.arena.geometry.has_walls:
        paces.append((travel, TRAVEL, "a cell would travel more than its radius in one step"))
        paces.append((shaking, _SHAKING, "a cell would jitter by half its radius in one step"))
    paces.append((GROWTH_WEIGHT * cells.highest("growth_rate"), (LIKELIEST, math.inf), ""))
    always = (plugin for plugin in scenario.plugins if plugin.role not in _AT_CONTACTS)
    if scenario.signals or any(_looks_anew(plugin) for plugin in always):
        paces += [(travel, (TRAVEL[0], math.inf), ""), (shaking, (_SHAKING[0], math.inf), "")]
        # Even a cell that cannot move must see a changing field or signal anew between its flips.
        paces.append((cells.highest("off_rate"), (0.2, math.inf), ""))
        decay = max((signal.decay for signal in scenario.signals), default=0.0)
        paces += [(min(decay, _FASTEST_DECAY), (0.2, math.inf), "")]
    if (
        scenario.signals
        or shaking
        or cells.division_area
        or has_turnover(scenario)
        or any(p.role == "cell" for p in scenario.plugins)
    ):
        paces.append((max(1.0, fastest_turnover(scenario) / LIKELIEST), (1.0, math.inf), ""))
    if scenario.inflows or scenario.outflows:
        paces += [(travel, (0.5, math.inf), ""), (shaking, (_SHAKING[0], math.inf), "")]
    paces += [(1 / field.blink[0], (1.0, math.inf), "") for field in scenario.fields if field.blink]
    if crowded:
        slope = max(
            mechanics.stiffness, 2 * mechanics.strongest_adhesion / mechanics.adhesion_range
        )
        paces.append((mobility * slope, RELAXATION, "overlaps would overshoot and grow"))
    if (crowded or scenario.arena.geometry.has_walls) and scenario.rules:
        paces.append((cells.highest("off_rate"), (1.0, math.inf), ""))
    return paces


def _looks_anew(plugin: Definition) -> bool:
    return not plugin.is_constant or plugin.role == "cell"


def _flip_rate(scenario: Tables, cells: Cells) -> float:
    """A generous estimate of one cell's flips per time. The slower direction sets it."""
    radius = cells.highest("radius")
    peclet = cells.highest("flow_coupling") * 2 * cells.highest("force") * radius
    peclet /= cells.lowest("diffusion")
    if peclet > _HIGHEST_PECLET:
        raise KeyedError(
            "cells",
            f"the Péclet number of '{cells.kind}', 2 × force × flow_coupling × radius / diffusion, "
            f"is {peclet:.3g}. The most is {_HIGHEST_PECLET:g}.",
        )
    off = cells.highest("inhibitor") / (math.pi * cells.lowest("radius") ** 2) * (1 + peclet / 2)
    on = (
        math.inf
        if any(p.role not in _AT_CONTACTS for p in scenario.plugins)
        else 1 / cells.lowest("inhibition")
    )
    return 2 * cells.units * cells.highest("off_rate") * min(on, off)
