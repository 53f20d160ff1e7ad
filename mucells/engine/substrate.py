"""Micropatterns: their form for the kernel, and whether the cells stand on them."""

import functools

import numpy as np
import shapely

from mucells.arena.geometry import Geometry
from mucells.arena.segments import segments_along
from mucells.arena.shapes import edges
from mucells.engine.cell_table import CellTable
from mucells.errors import KeyedError, warn
from mucells.kernel.geometry.outlines import HAS_EDGES, INSIDE, LANDMARK, Outline
from mucells.kernel.geometry.wall_bins import bin_walls
from mucells.kernel.state import rim
from mucells.kernel.state.world import Walls
from mucells.scenario import Scenario
from mucells.scenario.plugins import Field

_MARGIN = 1e-3  # in radii, for rounding


def region_of(scenario: Scenario, pattern: Field) -> shapely.Geometry:
    """With its periodic images."""
    return _tiled(scenario.arena.geometry, pattern.values["region"])


@functools.lru_cache(maxsize=16)
def _tiled(geometry: Geometry, region: shapely.Geometry) -> shapely.Geometry:
    if not geometry.period:
        return region
    return geometry.tiled(region)


def outline_of(scenario: Scenario, pattern: Field, radius: float) -> Outline:
    """For cells of at most that radius."""
    region, geometry = region_of(scenario, pattern), scenario.arena.geometry
    if geometry.floor is not None:  # the rest would only take up bins
        within_reach = region.intersection(geometry.floor.envelope.buffer(2 * radius).envelope)
        region = within_reach.buffer(0) if within_reach.area else region
    binned, sides = _binned(region, radius)
    level, outside = pattern.values["level"], pattern.values["outside"]
    return Outline(edges=binned, sides=sides, level=level, outside=outside)


@functools.lru_cache(maxsize=4)  # for replicates, and for each change of another setting
def _binned(region: shapely.Geometry, radius: float) -> tuple[Walls, np.ndarray]:
    segments = segments_along(edges(region))
    binned = bin_walls(segments, np.zeros(1, np.int64), radius, _MARGIN * radius)
    xs = binned.left + (np.arange(binned.columns) + LANDMARK[0]) / binned.bins_per_length
    ys = binned.bottom + (np.arange(binned.rows) + LANDMARK[1]) / binned.bins_per_length
    shapely.prepare(region)
    sides = INSIDE * shapely.contains_xy(region, xs, ys[:, None]).ravel()
    return binned, (sides + HAS_EDGES * (np.diff(binned.bin_starts) > 0)).astype(np.uint8)


def coated_floor(scenario: Scenario, kind: str, time: float) -> shapely.Geometry | None:
    """Where a kind can grip, if patterns alone decide that and leave some of the floor bare."""
    acting = (field for field in scenario.fields if kind in (field.kinds or [kind]))
    ligands = [field for field in acting if field.response == "grip" and field.is_on(time)]
    if not ligands or not all(f.is_pattern and not f.values["outside"] for f in ligands):
        return None
    return shapely.union_all([region_of(scenario, f) for f in ligands if f.values["level"]])


def check_footing(scenario: Scenario, cells: CellTable, time: float, *, strict: bool) -> None:
    """Tell of cells that have no unit on a pattern. With `strict`, refuse a run of only such."""
    stranded = 0
    for index, kind in enumerate(scenario.cells):
        if (coated := coated_floor(scenario, kind.kind, time)) is not None:
            shapely.prepare(coated)
            rows = np.flatnonzero(cells.traits["kind"] == index)
            for normal in rim.normals(kind.units):
                units = cells.places[rows] + cells.traits["radius"][rows, None] * normal
                rows = rows[~shapely.intersects_xy(coated, *units.T)]
            stranded += len(rows)
    advice = "Check the pattern's place and units, or leave out the cells' positions and region."
    if stranded and stranded == len(cells) and strict:
        raise KeyedError(
            "fields", f"no cell has a unit on the pattern, so none can crawl. {advice}"
        )
    if stranded:
        warn(
            f"at time {time:g}, {stranded:,} of {len(cells):,} cells have no unit on the pattern, "
            f"and cannot crawl. {advice}"
        )
