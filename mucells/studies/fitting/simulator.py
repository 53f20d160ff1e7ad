"""Simulate a data set: the same starts, numbers of cells, frames, view and noise."""

import math

import numpy as np

from mucells.engine.engine import Engine
from mucells.kernel.motion.sliding import push_all_clear
from mucells.kernel.state import rim
from mucells.kernel.state.quantities import PARAMETERS
from mucells.scenario import Scenario
from mucells.scenario.cells import Cells
from mucells.scenario.features import OF_PARAMETER
from mucells.studies.fitting.dataset import Clip, Dataset, Paths
from mucells.studies.fitting.turnover import is_timed, without_turnover
from mucells.studies.fitting.view import View
from mucells.studies.fitting.walkers import SETTLING, normal

_SETTLED_CELLS = 32
_APART = 1e5  # radii; clips that share an engine lie about this far from each other
_NEWCOMER_DISTANCE = 1.5  # radii
_FROM_TRACKS = ("positions", "region", "heading_deg")

LoneKeys = tuple[tuple[str, float], ...]


def is_anchored(scenario: Scenario) -> bool:
    """Whether it matters where and when a cell is."""
    return bool(scenario.arena.geometry.has_walls or scenario.fields or is_timed(scenario))


def simulate_like(
    data: Dataset, scenario: Scenario, noise: float, rng: np.random.Generator
) -> Paths:
    """What the camera would have seen of the scenario's cells, in the data's units."""
    settled = [settled_cells(kind, rng) for kind in scenario.cells]
    anchored = is_anchored(scenario)
    alone = [[index] for index, clip in enumerate(data.clips) if anchored or clip.view]
    together = [index for index, clip in enumerate(data.clips) if not (anchored or clip.view)]
    parts = []
    for indices in filter(None, [*alone, together]):
        simulation = _ClipSimulation(
            scenario, data.interval, [data.clips[index] for index in indices], settled, rng
        )
        clip, cell, frame, position = simulation.run()
        position += noise * normal(rng, position.shape)
        if view := data.clips[indices[0]].view:
            clip, cell, frame, position = _seen_in(view, clip, cell, frame, position)
        parts.append((np.array(indices)[clip], cell, frame, position))
    paths = Paths.of(*map(np.concatenate, zip(*parts, strict=True)))
    return paths.steadied() if data.steady else paths


def _seen_in(
    view: View, clip: np.ndarray, cell: np.ndarray, frame: np.ndarray, position: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Each crossing of the view's edge ends a track, or begins one."""
    order = cell.argsort(kind="stable")
    clip, cell, frame, position = clip[order], cell[order], frame[order], position[order]
    seen, laps = view.shows(position), view.laps(position)
    track = np.cumsum(~seen | (np.diff(cell, prepend=0) != 0) | (np.diff(laps, prepend=0) != 0))
    return clip[seen], track[seen], frame[seen], view.wrapped(position[seen])


def lone_keys(kind: Cells) -> LoneKeys:
    """All that decides how the rim of a lone cell of this kind flips."""
    names = (name for name in ("units", *PARAMETERS) if name not in OF_PARAMETER)
    return tuple((name, getattr(kind, name)) for name in names)


def settled_cells(kind: Cells, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The spins and the force of some lone cells that have forgotten their start at rest."""
    time = SETTLING * kind.inhibition / (kind.off_rate or 1)
    scenario = Scenario(
        seed=int(rng.integers(2**32)),
        record_every=time,
        mechanics={"collisions": False},
        cells=[dict(lone_keys(kind)) | {"count": _SETTLED_CELLS}],
    )
    engine = Engine(scenario, 1)
    engine.advance_to(time)
    spins = rim.unpack(engine.world.spins[:_SETTLED_CELLS])[:, : kind.units].astype(bool)
    return spins, engine.cells.motion["fx"] + 1j * engine.cells.motion["fy"]


class _ClipSimulation:
    """One engine with one clip, or with several that are out of each other's reach."""

    def __init__(
        self,
        scenario: Scenario,
        interval: float,
        clips: list[Clip],
        settled: list[tuple[np.ndarray, np.ndarray]],
        rng: np.random.Generator,
    ) -> None:
        self.clips, self.settled, self.rng = clips, settled, rng
        self.length, self.frame_time = scenario.scale.length, interval / scenario.scale.time
        self.origins = np.zeros(len(clips), complex)
        changes: dict = {"seed": int(rng.integers(2**32)), "record_every": self.frame_time}
        changes |= without_turnover(scenario) | {"record": None}
        for index in range(len(scenario.cells)):
            changes |= {f"cells.{index}.{key}": None for key in _FROM_TRACKS}
            changes[f"cells.{index}.count"] = 2
        if not is_anchored(scenario):
            changes["arena"] = None
            if view := clips[0].view:
                size, self.origins[0] = view.box_size / self.length, -view.box_corner / self.length
                changes["arena"] = {"shape": "periodic", "width": size.real, "height": size.imag}
            else:
                self.origins += _APART * scenario.largest_radius * normal(rng, (len(clips),))
        self.engine = Engine(scenario.with_changes(changes), 1, place=False)
        self.engine.is_watched = False
        self.clip_of_id = np.zeros(1, int)

        clip = np.repeat(np.arange(len(clips)), [len(each.start) for each in clips])
        start, heading, names = (np.concatenate([c[part] for c in clips]) for part in range(3))
        shares = np.array([kind.number for kind in scenario.cells]) + 1e-9
        kind = rng.choice(len(shares), len(clip), p=shares / shares.sum())
        for index, name in enumerate(scenario.kinds):
            kind[names == name] = index
        for index in map(int, np.unique(kind)):
            own = kind == index
            self._add(
                index, clip[own], start[own] / self.length + self.origins[clip[own]], heading[own]
            )

    def run(self) -> tuple[np.ndarray, ...]:
        """The clip, cell, frame and exact position of every point."""
        cells, world = self.engine.cells, self.engine.world
        counts = np.zeros((max(len(clip.cells) for clip in self.clips), len(self.clips)), int)
        for index, clip in enumerate(self.clips):
            counts[: len(clip.cells), index] = clip.cells
        ids, places = [], []
        for frame, wanted in enumerate(counts):
            self.engine.advance_to(frame * self.frame_time)
            # From those that are there, since a scratch has taken its own cells already.
            present = np.bincount(self.clip_of_id[cells.traits["id"]], minlength=len(wanted))
            change = wanted - present
            for index in map(int, change.nonzero()[0]):
                self._resize(index, change[index])
            motion = cells.motion
            x = motion["x"] + world.period_x * motion["laps_x"]
            places.append(x + 1j * (motion["y"] + world.period_y * motion["laps_y"]))
            ids.append(cells.traits["id"].astype(int))
        cell, frames = np.concatenate(ids), np.repeat(np.arange(len(ids)), list(map(len, ids)))
        clips = self.clip_of_id[cell]
        return clips, cell, frames, (np.concatenate(places) - self.origins[clips]) * self.length

    def _resize(self, clip: int, change: int) -> None:
        """Cells go at random, and come beside a random one, as daughters would."""
        cells = self.engine.cells
        rows = self.rng.permutation(np.flatnonzero(self.clip_of_id[cells.traits["id"]] == clip))
        if change < 0:
            cells.remove(np.sort(rows[:-change]))
            return
        for row in np.resize(rows, change if len(rows) else 0):
            away = np.exp(2j * math.pi * self.rng.random(1))
            place = (
                cells.places[row] @ [1, 1j]
                + _NEWCOMER_DISTANCE * cells.traits["radius"][row] * away
            )
            self._add(cells.traits["kind"][row], np.array([clip]), place, away)

    def _add(self, kind: int, clip: np.ndarray, place: np.ndarray, heading: np.ndarray) -> None:
        """Add settled cells, turned so that each heads the way that it was seen to."""
        cells = self.engine.cells
        details = cells.upcoming(kind, len(place))
        places = np.column_stack([place.real, place.imag])
        if self.engine.scenario.arena.geometry.has_walls:
            push_all_clear(self.engine.world.address, np.array(details["radius"]), places)
        rows = cells.add(kind, places, details)
        for clock in "division_clock", "death_clock":  # which no rule can then run down
            self.engine.world.clocks[clock][rows] = math.inf
        self.clip_of_id = np.append(self.clip_of_id, clip)

        spins, force = self.settled[kind]
        units, model = spins.shape[1], self.rng.integers(len(spins), size=len(place))
        heading = np.where(heading == 0, normal(self.rng, heading.shape), heading)
        turn = np.rint((np.angle(heading) - np.angle(force[model])) * units / (2 * math.pi))
        cells.set_spins(
            rows, spins[model[:, None], (np.arange(units) - turn[:, None].astype(int)) % units]
        )
