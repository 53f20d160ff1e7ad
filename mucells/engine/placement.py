"""Where cells start."""

import functools
import math

import numpy as np
import shapely

from mucells.arena.geometry import Geometry, circle
from mucells.arena.shapes import as_region
from mucells.engine import substrate
from mucells.engine.cell_table import WORTH_SORTING, CellTable
from mucells.engine.stepper import Stepper
from mucells.errors import KeyedError
from mucells.kernel.motion import packing
from mucells.kernel.motion.sliding import push_all_clear
from mucells.kernel.state.world import World
from mucells.scenario import Scenario
from mucells.scenario.consistency import rooms

# Cells without a region on the endless plane start in a disc that they fill to this share.
_LOOSE_PACKING = 0.3
_SWEEPS_PER_ROUND = 400
_MOST_ROUNDS = 150
_DENSEST_PACKING = math.pi / math.sqrt(12)
# A crowd too dense to part is shaken ever more gently, by kicks of up to this many radii at first.
_COOLING_SWEEPS, _HEAT = 1500, 0.3
_DEEPEST_OVERLAP, _SINGLE_FILE = 0.75, 3  # in radii; the second is a width


def clear_of_walls(
    world: World, geometry: Geometry, radii: np.ndarray, places: np.ndarray
) -> np.ndarray:
    """Whether a cell of each radius can be at each place."""
    pushed = np.array(places, dtype=float, order="C")
    push_all_clear(world.address, np.array(np.broadcast_to(radii, len(places))), pushed)
    return (pushed == places).all(axis=1) & geometry.is_open(places)


def random_places(
    world: World,
    geometry: Geometry,
    region: shapely.Geometry | None,
    radii: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """A uniform place in the region for each radius, clear of walls, or NaN where there is none."""
    places = np.full((len(radii), 2), np.nan)
    room = geometry.floor if region is None else region
    if region is not None and geometry.has_edge:
        room = region.intersection(geometry.floor)
    if not shapely.area(room):
        return places
    corners, shares = _triangles(room)
    for attempt in range(60):
        missing = np.flatnonzero(np.isnan(places[:, 0]))
        if not len(missing):
            break
        missing = np.repeat(missing, max(1, min(2**attempt, 2000 // len(missing))))
        chosen = corners[rng.choice(len(corners), len(missing), p=shares)]
        tried = np.einsum("ij,ijk->ik", rng.dirichlet([1, 1, 1], len(missing)), chosen[:, :3])
        # In a lane as narrow as the cell, chance never hits the middle, so push points there.
        if attempt >= 40:
            push_all_clear(world.address, radii[missing], tried)
        usable = clear_of_walls(world, geometry, radii[missing], np.nan_to_num(tried))
        usable &= np.isfinite(tried[:, 0]) & (attempt < 40 or shapely.intersects_xy(room, *tried.T))
        places[missing[usable]] = tried[usable]
    return places


@functools.lru_cache(maxsize=4)  # the replicates of a short run would spend a fifth of it here
def _triangles(room: shapely.Geometry) -> tuple[np.ndarray, np.ndarray]:
    """The corners of triangles that tile the room, and their shares of its area."""
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(room))
    areas = shapely.area(triangles)
    return shapely.get_coordinates(triangles).reshape(-1, 4, 2), areas / areas.sum()


def place_cells(scenario: Scenario, cells: CellTable, stepper: Stepper) -> None:
    """Fill an empty table with the scenario's cells."""
    geometry, rng = scenario.arena.geometry, np.random.default_rng(cells.seed)
    regions = [_region(scenario, index) for index in range(len(scenario.cells))]
    for index, (kind, region) in enumerate(zip(scenario.cells, regions, strict=True)):
        details = cells.upcoming(index, kind.number)
        radii = np.array(details["radius"])
        if kind.positions is not None:
            places = kind.positions
            if not (clear := clear_of_walls(cells.world, geometry, radii, places)).all():
                first = int(np.argmin(clear))
                raise KeyedError(
                    f"cells.{index}.positions.{first}", in_a_wall(places[first], radii[first])
                )
        elif region is None and geometry.floor is None:
            places = np.zeros((kind.number, 2))
        elif np.isnan(places := random_places(cells.world, geometry, region, radii, rng)).any():
            raise KeyedError(
                f"cells.{index}" + ".region" * (kind.region is not None),
                f"a cell of radius {kind.radius:g} has no place there that is clear of the walls",
            )
        rows = cells.add(index, places, details)
        del details, places, radii  # a large crowd needs the room
        if kind.heading_deg is not None:
            cells.point(rows, np.broadcast_to(kind.heading_deg, len(rows)))
    if scenario.mechanics.collisions and len(cells) > 1:
        _Crowd(scenario, regions, cells, stepper, rng).spread_out()


def in_a_wall(place: np.ndarray, radius: float) -> str:
    return (
        f"a cell of radius {radius:.4g} at ({place[0]:g}, {place[1]:g}) would be inside a wall. "
        "Its centre must be on the floor, and at least its radius from every wall."
    )


def _region(scenario: Scenario, index: int) -> shapely.Geometry | None:
    """Cells that are given no place start where they can grip."""
    kind, usual, floor = (
        scenario.cells[index],
        _usual_region(scenario, index),
        scenario.arena.geometry.floor,
    )
    coated = substrate.coated_floor(scenario, kind.kind, 0.0)
    if coated is None or kind.region is not None or kind.positions is not None:
        return usual
    if coated.is_empty or coated.covers(usual or floor or shapely.Point(0, 0)):
        return usual
    if floor is not None and not (coated := coated.intersection(floor).buffer(0)).area:
        raise KeyedError("fields", "the pattern lies outside the arena. Check its place and units.")
    return coated


def _usual_region(scenario: Scenario, index: int) -> shapely.Geometry | None:
    geometry, region = scenario.arena.geometry, scenario.cells[index].region
    if region is not None or geometry.floor is not None:
        return region
    count = sum(kind.number for kind in scenario.cells) if scenario.mechanics.collisions else 1
    radius = scenario.largest_radius
    origin_is_free = all(
        shape.distance(shapely.Point(0, 0)) >= radius for _, shape in geometry.obstacles
    )
    if count <= 1 and origin_is_free:
        return None
    covered = geometry.solid.area + count * math.pi * radius**2 / _LOOSE_PACKING
    return circle(math.sqrt(covered / math.pi) + radius * (not origin_is_free))


def _may_part(scenario: Scenario) -> bool:
    """Whether the cells could lie without overlap at all. Trying in vain takes seconds."""
    geometry = scenario.arena.geometry
    for index, where, covered, room in rooms(scenario):
        kind, usable = scenario.cells[index], room
        if where == "region" and geometry.has_edge and "radius" not in kind.spread:
            reached = shapely.buffer(kind.region, kind.radius).intersection(geometry.floor)
            usable = min(room, reached.convex_hull.area)
        if covered > _DENSEST_PACKING * usable:
            return False
    return True


class _Crowd:
    """Randomly placed cells, on their way apart."""

    def __init__(
        self,
        scenario: Scenario,
        regions: list[shapely.Geometry | None],
        cells: CellTable,
        stepper: Stepper,
        rng: np.random.Generator,
    ) -> None:
        self.scenario, self.regions, self.cells = scenario, regions, cells
        self.stepper, self.rng = stepper, rng
        # The kernel has only their addresses, so they are kept here.
        self.fences = [r and as_region(scenario.arena.geometry.with_images(r)) for r in regions]
        by_kind = [
            packing.FIXED
            if kind.positions is not None
            else fence.address
            if fence
            else packing.ANYWHERE
            for kind, fence in zip(scenario.cells, self.fences, strict=True)
        ]
        if len(cells) >= WORTH_SORTING:
            cells.sort_in_space()
        self.confinement = np.array(by_kind)[cells.traits["kind"]]
        self.moves, self.overlaps = np.zeros((len(cells), 2)), np.zeros(len(cells))
        # Large crowds get fewer rounds, so that a refusal never takes long.
        self.rounds = max(10, min(_MOST_ROUNDS, 1_000_000 // len(cells)))

    def spread_out(self) -> None:
        """End all overlaps or, failing that, share them out evenly."""
        world = self.cells.world
        reach, world.reach = world.reach, 2 * packing.SWELLING * world.largest_radius
        if not ((_may_part(self.scenario) and self._part()) or self._squeeze()):
            index = self.cells.traits["kind"][np.argmax(self.overlaps)]
            raise KeyedError(
                f"cells.{index}.count",
                f"{self.scenario.cells[index].number} cells do not fit. Random placement can "
                "cover a wide floor, but less of a narrow one. Use fewer, or list their positions.",
            )
        world.reach, world.neighbours.stale = reach, True
        self.stepper.shorten_lists()

    def _part(self) -> bool:
        least = math.inf
        for _ in range(self.rounds):
            if self._relax(_SWEEPS_PER_ROUND):
                return True
            if self.overlaps.sum() > 0.9 * least:
                self._move_the_worst()
                least = math.inf
            else:
                least = self.overlaps.sum()
        return False

    def _squeeze(self) -> bool:
        """Let the cells come to rest against each other, as soft disks would."""
        floor, radii = self.scenario.arena.geometry.floor, self.cells.traits["radius"]
        # In single file there is no way round a neighbour, so a full lane is simply full.
        if floor is not None and floor.buffer(-_SINGLE_FILE / 2 * radii.min()).is_empty:
            return False
        for _ in range(self.rounds // 10):
            for heat in np.linspace(_HEAT, -0.1 * _HEAT, _COOLING_SWEEPS).clip(min=0):
                # Momentum would heat a jam, and without kicks a row along a wall never buckles.
                self.moves = heat * radii[:, None] * self.rng.uniform(-1, 1, self.moves.shape)
                self._relax(1)
            if (self.overlaps <= _DEEPEST_OVERLAP * np.maximum(radii, radii.mean())).all():
                return True
            self._move_the_worst()
        return False

    def _move_the_worst(self) -> None:
        """Stuck cells may be in a full compartment, or in a jam: try them somewhere else."""
        cells, geometry = self.cells, self.scenario.arena.geometry
        worst = np.argsort(self.overlaps)[-1 - len(cells) // 500 :]
        for row in worst[self.overlaps[worst] > 0]:
            radius = np.array([cells.traits["radius"][row]])
            region = self.regions[cells.traits["kind"][row]]
            place = random_places(cells.world, geometry, region, radius, self.rng)[0]
            cells.move(row, place if np.isfinite(place).all() else cells.places[row])

    def _relax(self, sweeps: int) -> bool:
        # Short calls let Ctrl-C through.
        at_once = max(1, min(sweeps, 5_000_000 // len(self.cells)))
        stepper, arrays = self.stepper, (self.confinement, self.moves, self.overlaps)
        for _ in range(sweeps // at_once):
            while True:
                stepper.prepare()
                if packing.relax(stepper.world.address, *arrays, at_once):
                    return True
                if not stepper.make_room():
                    break
        return False
