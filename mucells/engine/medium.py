"""The grid of a diffusing field, laid over an arena."""

import math
from collections.abc import Callable

import numpy as np
import shapely

from mucells.arena import coverage, openings
from mucells.arena.lattice import Lattice
from mucells.errors import InputError, warn
from mucells.fields.diffusing import ALL_KINDS
from mucells.jit.lanes import WIDTH
from mucells.jit.structs import aligned_zeros
from mucells.kernel.media.chebyshev import most_terms
from mucells.kernel.media.grids import MARGIN, Grid
from mucells.scenario import Scenario
from mucells.scenario.consistency import grid_layout
from mucells.scenario.plugins import Field

# After this many lifetimes nothing is left of a level, even in a picture's smallest numbers.
_LIFETIMES = 120.0
# What more lifetimes leave would be lost in the rounding of one solution.
_LIFETIMES_AT_ONCE = 20.0
# Uptake this much faster than all else at a node is as good as instant.
_INSTANT = 256.0
# Of diffusion × step/spacing². The level then spreads over thousands of nodes in one step.
_MOST_SPREAD = 1e7
# Of spacing/decay length. Here a steady profile is off by 2% for each decay length.
_COARSEST = 0.7


class Medium:
    """For one set of walls and settings. It shares the levels of the `former`, if they fit."""

    def __init__(self, scenario: Scenario, field: Field, former: "Medium | None" = None) -> None:
        self.layout = self.bounds, columns, rows = grid_layout(scenario, field)
        left, bottom, right, top = self.bounds
        self.grid = grid = Grid(columns=columns, rows=rows, left=left, bottom=bottom)
        grid.per_x, grid.per_y = columns / (right - left), rows / (top - bottom)
        grid.periodic = scenario.arena.geometry.period is not None
        grid.rule_column = -1
        grid.tiles = math.ceil(columns / WIDTH)
        grid.stride = grid.tiles * WIDTH + MARGIN
        slots = grid.slot(rows, 0)
        grid.terms = aligned_zeros((3, slots), np.float64)
        grid.clearance = aligned_zeros((slots,), np.float32)
        grid.grains = aligned_zeros((slots, 2), np.int64)

        self._field, self._time_step, self._radii = field, 0.0, (math.inf, 0.0)
        former = former if former and former.layout == self.layout else None
        self._lay_out(scenario, former)
        self._take_settings(scenario)
        grid.levels = former.grid.levels if former else self._initial_levels()

    @property
    def open(self) -> np.ndarray:
        return self._lattice.open

    def suits(self, scenario: Scenario, field: Field) -> bool:
        return field is self._field and scenario.arena.geometry is self._lattice.geometry

    def fit_to(self, smallest: float, largest: float) -> None:
        """For cells of these radii."""
        from scipy.ndimage import minimum_filter

        if (smallest, largest) == self._radii:
            return
        grid, needed = self.grid, 0.5 * math.hypot(1 / self.grid.per_x, 1 / self.grid.per_y)
        if self._lattice.geometry.has_walls and smallest < needed * (1 - 1e-5) <= self._radii[0]:
            self._warn(
                "cells have become so small that one beside a wall may have no node under it, and "
                f"reach across. Set spacing to {smallest:.2g} or less."
            )
        self._radii, grid.inward = (smallest, largest), min(1, needed / smallest)
        window = [2 * (math.ceil(largest * per) + 1) + 1 for per in (grid.per_y, grid.per_x)]
        grid.plain = minimum_filter(1 - grid.cut, window, mode="constant", cval=0)

    def set_time_step(self, time_step: float) -> None:
        if time_step == self._time_step:
            return
        self._time_step, grid = time_step, self.grid
        time = min(time_step, _LIFETIMES / grid.decay) if grid.decay else time_step
        grid.spans = max(1, math.ceil(time * grid.decay / _LIFETIMES_AT_ONCE))
        grid.span = time / grid.spans
        diffusion = self._field.values["diffusion"]
        if diffusion > (most := _MOST_SPREAD / (grid.span * max(grid.per_x, grid.per_y) ** 2)):
            self._warn(
                f"a diffusion of {diffusion:g} mixes the whole grid within a step, and is lowered "
                f"to {most:.3g}, which does so too. A shorter time_step allows more."
            )
            diffusion = most
        grid.hop_x, grid.hop_y = diffusion * grid.per_x**2, diffusion * grid.per_y**2
        grid.bridge_hops = diffusion * self._bridge_hops
        grid.fastest_hops = diffusion * self._fastest_hops
        others = grid.fastest_hops + grid.decay
        grid.fastest_clearance = _INSTANT * others + _LIFETIMES / grid.span
        grid.weights = np.zeros(most_terms((others + grid.fastest_clearance) * grid.span) + 1)

    def _initial_levels(self) -> np.ndarray:
        region = self._field.values["initial_region"]
        filled = self.open if region is None else self._on_nodes(coverage.covered, region)
        return self._field.values["initial_level"] * filled.reshape(self.open.shape).astype(float)

    def _lay_out(self, scenario: Scenario, former: "Medium | None") -> None:
        if former and former._lattice.geometry is scenario.arena.geometry:
            self._lattice: Lattice = former._lattice
            self._openings: list[openings.Opening] = former._openings
            self._bridges: dict[tuple[int, int], float] = former._bridges
        else:
            self._lattice = Lattice(scenario.arena.geometry, *self.layout)
            self._openings = openings.narrow_openings(self._lattice)
            self._bridges = openings.bridges(self._lattice, self._openings)
        self.grid.cut = np.ascontiguousarray(~self._lattice.whole_squares(), dtype=np.uint8)

    def _take_settings(self, scenario: Scenario) -> None:
        grid, settings = self.grid, self._field.values
        grid.decay = settings["decay"]
        for key in "secretion", "uptake":
            given = settings[key]
            rates = [given.get(kind, given.get(ALL_KINDS, 0.0)) for kind in scenario.kinds]
            setattr(grid, key, np.array(rates, float))
        grid.most_secretion, grid.most_uptake = grid.secretion.max(), grid.uptake.max()
        self._place_sources()
        self._link_nodes()
        if settings["diffusion"]:
            self._warn_if_coarse(scenario)

    def _place_sources(self) -> None:
        grid = self.grid
        held, released = np.full(self.open.size, np.nan), np.zeros(self.open.size)
        for source in self._field.values["sources"]:
            if source.level is not None:
                held[self._on_nodes(coverage.marked, source.region)] = source.level
            else:
                shares = self._on_nodes(coverage.shares, source.region)
                released += source.rate * grid.per_x * grid.per_y * shares / shares.sum()
        grid.held_nodes, releasing = np.flatnonzero(~np.isnan(held)), np.flatnonzero(released)
        grid.held_levels, grid.held_count = held[grid.held_nodes], len(grid.held_nodes)
        grid.release_slots, grid.release_rates = self._slots(releasing), released[releasing]
        grid.release_count = len(releasing)

    def _link_nodes(self) -> None:
        grid, right, up = self.grid, self._lattice.right, self._lattice.up
        free = self.open.copy()
        free.flat[grid.held_nodes] = False
        left, below = np.roll(right, 1, axis=1), np.roll(up, 1, axis=0)
        marks = [left, right, below, up, free, left & right & below & up & free]
        flags = np.pad(marks, ((0, 0), (0, 0), (0, -grid.columns % WIDTH))).reshape(len(marks), -1)
        grid.bits = np.packbits(flags, axis=1, bitorder="little").view("<u2").T.copy()

        pairs = np.array(list(self._bridges), np.int64).reshape(-1, 2)
        ends = np.vstack([pairs, pairs[:, ::-1]])
        hops = np.tile(list(self._bridges.values()), 2) * grid.per_x * grid.per_y
        changing = free.flat[ends[:, 0]]
        grid.bridge_ends, self._bridge_hops = self._slots(ends[changing]), hops[changing]
        grid.bridge_count = len(self._bridge_hops)
        leaving = grid.per_x**2 * (1.0 * left + right) + grid.per_y**2 * (1.0 * below + up)
        np.add.at(leaving.reshape(-1), ends[:, 0], hops)
        self._fastest_hops = leaving.max()

    def _slots(self, nodes: np.ndarray) -> np.ndarray:
        return self.grid.slot(*np.divmod(nodes, self.grid.columns))

    def _on_nodes(
        self, measure: Callable[[Lattice, shapely.Geometry], np.ndarray], region: shapely.Geometry
    ) -> np.ndarray:
        lattice, parts = self._lattice, coverage.single_parts(region)
        buried = coverage.buried(lattice, parts)
        shores = np.array([coverage.shore(lattice, part) for part in parts[buried]], object)
        found = measure(lattice, shapely.GeometryCollection([*parts[~buried], *shores]))
        if not found.any():
            raise InputError(
                f"the region {region.wkt[:60]} lies in a wall, off the field's grid, or in a space "
                "too narrow to hold a node"
            )
        for part in parts[buried][shapely.is_empty(shores)][:1]:
            self._warn(f"{part.wkt[:60]} lies in a wall or off the grid, and is left out.")
        return found

    def _warn_if_coarse(self, scenario: Scenario) -> None:
        grid, spacing = self.grid, self._lattice.spacing.max()
        if self._openings:
            narrowest = min(self._openings, key=lambda opening: opening.width)
            x, y = narrowest.middle
            self._warn(
                f"a spacing of {spacing:.3g} cannot resolve the opening of {narrowest.width:.3g} "
                f"at ({x:.4g}, {y:.4g}), so the flow through it is only an estimate, and is zero "
                f"if the opening winds. Set spacing to {narrowest.width / 2:.2g} or less."
            )
        length = math.sqrt(self._field.values["diffusion"] / grid.decay) if grid.decay else math.inf
        by_rule = self._field.name and any(rule.mentions("secrete") for rule in scenario.plugins)
        fed = grid.held_count or grid.release_count or grid.most_secretion or by_rule
        if fed and spacing > _COARSEST * length:
            self._warn(
                f"a spacing of {spacing:.3g} cannot resolve the decay length √(diffusion/decay) of "
                f"{length:.3g}, so the level falls off too slowly round a source. Set spacing to "
                f"{length / 2:.2g} or less."
            )

    def _warn(self, problem: str) -> None:
        warn(f"In the field '{self._field.name or self._field.definition.name}', {problem}")
