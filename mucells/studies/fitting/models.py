"""What is fitted to data: a scenario for every point of a unit cube, where the prior is even."""

import functools
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import RectBivariateSpline

from mucells.errors import InputError
from mucells.scenario import Scenario
from mucells.scenario.cells import Cells
from mucells.scenario.changes import by_number
from mucells.scenario.mechanics import Mechanics
from mucells.studies.fitting.dataset import Dataset
from mucells.studies.fitting.mechanisms import Mechanism
from mucells.studies.fitting.prior import MOST_NOISE, RANGES
from mucells.studies.fitting.simulator import LoneKeys, lone_keys, settled_cells
from mucells.studies.fitting.turnover import is_of_turnover
from mucells.studies.ranges import Range

# What is fitted of cells that no scenario describes. Pace is a lone cell's mean speed over the
# data's, and firmness is the stiffness in mean forces per radius.
UNKNOWN_CELLS = {
    "cells.0.force": Range(*RANGES["force"]),
    "cells.0.inhibition": Range(*RANGES["inhibition"]),
    "frame_time": Range(0.2, 30),
    "pace": Range(0.5, 3),
    "firmness": Range(0.7, 10),
    "mechanics.contact_range": Range(0.1, 1),
}
_SET_BY_THE_TRACKS = re.compile(
    r"duration|record_every|cells\.[^.]+\.(count|positions|heading_deg).*"
)


class Setup(NamedTuple):
    scenario: Scenario
    noises: list[float]  # the error of one coordinate, in each data set


@dataclass(frozen=True, eq=False)
class Model:
    """The axes of the cube are the ranges, the mechanisms' switches and ranges, and the noises.

    base: with the `[scale]` of the data. Without `known_cells`, those are fitted too.
    """

    base: Scenario
    known_cells: bool
    free: dict[str, Range]
    mechanisms: tuple[Mechanism, ...]
    datasets: list[Dataset]  # the second, if any, is of lone cells
    noise: float | None

    @cached_property
    def ranges(self) -> dict[str, Range]:
        return ({} if self.known_cells else UNKNOWN_CELLS) | self.free

    @cached_property
    def axes(self) -> list[str]:
        of_mechanisms = [[m.name, *map(m.label, m.ranges)] for m in self.mechanisms]
        noises = ["position_noise", "position_noise of the lone cells"][: len(self.datasets)]
        return sum(of_mechanisms, list(self.ranges)) + noises * (self.noise is None)

    def present(self, points: np.ndarray) -> dict[str, np.ndarray]:
        return {m.name: points[..., self.axes.index(m.name)] < m.prior for m in self.mechanisms}

    def features(self, points: np.ndarray) -> np.ndarray:
        """What the outcome depends on smoothly: the parameters of an absent mechanism are zero."""
        features = 4 * points - 2
        for mechanism, present in zip(self.mechanisms, self.present(points).values(), strict=True):
            switch = self.axes.index(mechanism.name)
            own = slice(switch + 1, switch + 1 + len(mechanism.ranges))
            features[:, switch] = 0
            features[:, switch + 1] += 2.5
            features[:, own] *= present[:, None]
        return features

    def values(self, point: np.ndarray) -> dict[str, float]:
        """The fitted keys of the scenario, the mechanisms' parameters, and the noises."""
        shares, present = dict(zip(self.axes, point.tolist(), strict=True)), self.present(point)
        values = {name: each.at(shares[name]) for name, each in self.ranges.items()}
        force = self._force(values)
        if not self.known_cells:
            values = self._keys_of_cells(values, force) | {key: values[key] for key in self.free}
        for mechanism in self.mechanisms:
            for key, each in mechanism.ranges.items():
                name, unit = mechanism.label(key), 1 if mechanism.rule else force
                values[name] = unit * each.at(shares[name]) if present[mechanism.name] else np.nan
        for name, data in zip(self.axes[-len(self.datasets) :], self.datasets, strict=True):
            if self.noise is None:
                values[name] = MOST_NOISE * shares[name] ** 2 * data.step
        return values

    def setup(self, point: np.ndarray) -> Setup:
        values = self.values(point)
        changes: dict[str, Any] = {k: v for k, v in values.items() if k in self.free or k in _KEYS}
        rules = len(self.base.rules)
        for mechanism in self.mechanisms:
            if np.isnan(values[mechanism.strength]):
                continue
            own = {key: values[mechanism.label(key)] for key in mechanism.ranges}
            dotted = {key: own.pop(key) for key in mechanism.ranges if "." in key}
            if mechanism.rule:
                changes[f"rules.{rules}"], rules = mechanism.rule | own, rules + 1
            changes |= dotted
        if not self.known_cells:
            changes |= _following_from(changes, self._force(changes))
        noises = list(values.values())[-len(self.datasets) :]
        noises = noises if self.noise is None else [self.noise] * len(self.datasets)
        # A rule's signals can be named only once the scenario has that rule.
        later = {key: changes.pop(key) for key in list(changes) if key.startswith("signals.")}
        return Setup(self.base.with_changes(changes).with_changes(later), noises)

    def _force(self, values: dict[str, float]) -> float:
        """The mean force of a lone cell."""
        if not self.mechanisms:
            return np.nan
        kind = self.base.cells[0]
        if self.known_cells:
            return _mean_force(lone_keys(kind))
        logs = np.log([values["cells.0.force"], values["cells.0.inhibition"]])
        return float(np.exp(_force_table(kind.units).ev(*logs)))

    def _keys_of_cells(self, values: dict[str, float], force: float) -> dict[str, float]:
        data, frame_time = self.datasets[0], values["frame_time"]
        speed = values["pace"] * data.step / data.radius / frame_time
        values = values | {
            "cells.0.mobility": speed / force,
            "scale.time": data.interval / frame_time,
            "mechanics.stiffness": values["firmness"] * force,
        }
        return {key: values[key] for key in _KEYS}


_KEYS = (
    "cells.0.force",
    "cells.0.inhibition",
    "cells.0.mobility",
    "scale.time",
    "mechanics.stiffness",
    "mechanics.contact_range",
)


def require_free(keys: list[str], base: Scenario, contacts: bool, known_cells: bool) -> None:
    if contacts and not base.mechanics.collisions:
        raise InputError("the scenario's cells ignore each other. Set mechanics.collisions = true.")
    if contacts and base.mechanics.strongest_adhesion:
        raise InputError("adhesion is one of the mechanisms, so take it out of the scenario.")
    taken = ["mechanics.adhesion"] * contacts
    taken += [
        f"signals.{i}.decay" for i, s in enumerate(base.signals) if contacts and s.name == "rho"
    ]
    taken += [*_KEYS, "mechanics.adhesion_range", "time_step"] * (not known_cells)
    for key in keys:
        if by_number(base, key) in taken:
            raise InputError(f"{key} is fitted with the contacts anyway, so do not free it.")
        if key.startswith("arena.") and not base.arena.geometry.has_walls:
            raise InputError(f"{key} cannot be fitted, since the tracks give the field of view.")
    for key in (k for k in keys if _SET_BY_THE_TRACKS.fullmatch(k) or is_of_turnover(base, k)):
        raise InputError(
            f"{key} cannot be fitted, since the simulations copy it from the tracks: their times, "
            "and where and when cells come and go. So its cells neither grow, divide nor die."
        )


def _following_from(keys: dict[str, Any], force: float) -> dict[str, float]:
    """The adhesion's range, and a time step up to twice the default, which halves the cost."""
    reach = keys["mechanics.contact_range"] * Mechanics().adhesion_range / Mechanics().contact_range
    slope = max(keys["mechanics.stiffness"], 2 * keys.get("mechanics.adhesion", 0) / reach)
    rates = slope / 0.3, force / 0.1, 2 * keys["cells.0.force"] / 0.25
    step = min(1, 1 / (keys["cells.0.mobility"] * max(rates)))
    return {"mechanics.adhesion_range": reach, "time_step": step}


@functools.cache
def _mean_force(kind: LoneKeys) -> float:
    rng = np.random.default_rng(0)
    cells = Cells.model_validate(dict(kind))
    return float(np.abs([settled_cells(cells, rng)[1] for _ in range(3)]).mean())


@functools.cache
def _force_table(units: int) -> RectBivariateSpline:
    """ln(mean force) against ln(force) and ln(inhibition)."""
    forces, inhibitions = (np.geomspace(*RANGES[name], 9) for name in ("force", "inhibition"))
    cells = [{"units": units, "force": f, "inhibition": i} for f in forces for i in inhibitions]
    table = np.reshape([_mean_force(lone_keys(Cells.model_validate(c))) for c in cells], (9, 9))
    return RectBivariateSpline(np.log(forces), np.log(inhibitions), np.log(table), kx=2, ky=2)
