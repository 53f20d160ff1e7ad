"""How a cell of each kind moves when it is alone, with no rules, fields or walls."""

import math

import numpy as np

from mucells import theory
from mucells.analysis import persistence
from mucells.analysis.uncertainty import Estimate
from mucells.errors import InputError
from mucells.scenario import Scenario
from mucells.scenario.cells import Cells
from mucells.simulation import simulate
from mucells.support.scale import AREA, DIFFUSION, LENGTH, SPEED, TIME, Scale
from mucells.theory.parameters import NAMES

_CELLS, _FRAMES, _FRAMES_TO_SETTLE, _FRAMES_PER_PERSISTENCE = 400, 120, 20, 8
_MOST_FLIPS = 2e7
_PHASES = {"RW": "RW (it rests)", "I-RW": "I-RW (it runs and rests)", "P-RW": "P-RW (it runs)"}


def _lone_motion(kind: Cells) -> tuple[float, Estimate]:
    """Mean speed and persistence time, simulated: the mean field's time is some 30% too low."""
    given = {name: getattr(kind, name) for name in ("units", *NAMES)}
    switching = kind.off_rate * math.exp(max(kind.coupling, 0)) / kind.inhibition
    guess = np.nan_to_num(theory.persistence_estimate(**given).time) or 1 / switching
    affordable = _MOST_FLIPS / (_CELLS * _FRAMES * 2 * kind.units * switching)
    every = float(f"{min(guess / _FRAMES_PER_PERSISTENCE, affordable):.2g}")
    spread = {name: share for name, share in kind.spread.items() if name in NAMES}
    scenario = Scenario(
        seed=1,
        duration=_FRAMES * every,
        record_every=every,
        mechanics={"collisions": False},
        cells=[given | {"count": _CELLS, "heading_deg": 0, "spread": spread}],
    )
    tracks = simulate(scenario, threads=1).read(start=_FRAMES_TO_SETTLE * every)
    time = persistence(tracks, source="force", method="fit").time
    return (kind.mobility * np.hypot(tracks["fx"], tracks["fy"]).mean(), time)


def describe(kind: Cells, scale: Scale) -> dict[str, str]:
    """In the scale's units. Speed and persistence are those of crawling, at the kind's radius."""
    return _crawling(kind, scale) | _jitter_and_growth(kind, scale)


def _jitter_and_growth(kind: Cells, scale: Scale) -> dict[str, str]:
    found, rate, area = {}, kind.growth_rate, kind.division_area
    if kind.jitter:
        found["jitter"] = f"D = {scale.show(kind.jitter, DIFFUSION)}, besides that crawling"
    if rate:
        found["growth"] = f"gains its first area again in {scale.show(1 / rate, TIME)}"
    if area:
        size = scale.show(area * math.pi * kind.radius**2, AREA)
        cycle = f", every {scale.show(area / 2 / rate, TIME)}" if rate else ""
        found["division"] = f"at an area of {size}{cycle}"
    return found


def _crawling(kind: Cells, scale: Scale) -> dict[str, str]:
    found = {"radius": scale.show(kind.radius, LENGTH)}
    if not (kind.off_rate and kind.force):
        return found | {"phase": "none, since its units never switch or never push"}
    try:
        found["phase"] = _PHASES[theory.phase(**{name: getattr(kind, name) for name in NAMES})]
        speed, (time, error, *_) = _lone_motion(kind)
    except InputError as refusal:
        return found | {"motion": f"unknown: {refusal}"}
    found["speed"] = scale.show(speed, SPEED)
    if np.isfinite(time) and time > 0:
        within = f" (± {error / time:.0%})" if np.isfinite(error) else ""
        length = scale.show(speed * time, LENGTH)
        found["persistence"] = f"time {scale.show(time, TIME)}, length {length}{within}"
    return found
