"""Mothers and daughters: cut branching tracks into cells, and say who comes from whom."""

import numpy as np
import pandas as pd

from mucells.formats.notes import Notes, counted
from mucells.formats.spots import Spots
from mucells.tracks.steps import codes_of


def with_lineage(points: pd.DataFrame, spots: Spots, notes: Notes) -> pd.DataFrame:
    """The column `parent` comes as the file's labels, and leaves as ids if it names any cell."""
    stated, links = points.get("parent"), spots.links
    points = points.drop(columns="parent") if stated is not None else points
    if links is None and (previous := points.get("previous_spot")) is not None:
        spot = points.get("spot")
        is_per_spot = spot is not None and spot[spot != ""].is_unique
        must_split = spots.format == "CellProfiler" or points.duplicated(["cell", "time"]).any()
        if is_per_spot and must_split:
            links = pd.DataFrame({"source": previous, "target": spot})[previous != ""]
        elif stated is None and is_per_spot and _changes_along_tracks(previous, points["cell"]):
            cell_of = (
                points["cell"].astype("string").groupby(spot).first().drop("", errors="ignore")
            )
            stated = previous.map(cell_of).fillna("")
        elif stated is None:
            stated = previous  # it names the mother's track
    if links is not None:
        spots.links = links
        return _split_at_divisions(points, links, notes).sort_index()
    return points if stated is None else _with_stated_parents(points, stated)


def _changes_along_tracks(labels: pd.Series, cells: pd.Series) -> bool:
    return labels[labels != ""].groupby(cells).nunique().max() > 1


def _with_stated_parents(points: pd.DataFrame, labels: pd.Series) -> pd.DataFrame:
    """Keep a column of mothers, if that is what it is: other cells, one for each cell."""
    cells = points["cell"]
    nullable = "Int64" if pd.api.types.is_integer_dtype(cells) else "string"
    ids = cells.drop_duplicates().astype(nullable)
    mothers = labels.map(ids.set_axis(ids.astype(str))).astype(nullable)
    mothers = mothers.mask((mothers == cells).fillna(False))
    # A value that the cells of the first frame have, such as 0, stands for no mother.
    movie = points.get("experiment", pd.Series(0, points.index))
    at_start = points["time"] == points["time"].groupby(movie).transform("min")
    mothers = mothers.mask(mothers.isin(mothers[at_start].dropna()))
    if mothers.groupby(cells).nunique().max() != 1:
        return points
    return points.assign(parent=mothers.groupby(cells).transform("first"))


def _split_at_divisions(points: pd.DataFrame, links: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Give each unbranched stretch of linked spots its own id, and daughters a `parent`.

    A mother ends at her last spot before the division, so no point is used twice. The earliest
    stretch of a track keeps the track's id.
    """
    points = points.sort_values(["cell", "time"], kind="stable")
    earlier, later = _linked_rows(points, links)
    count = len(points)
    successors = np.bincount(earlier, minlength=count)
    predecessors = np.bincount(later, minlength=count)
    divides, merges = successors[earlier] > 1, predecessors[later] > 1
    plain = ~divides & ~merges
    track = points["cell"]
    cell = _ids(track, _linked_sets(earlier[plain], later[plain], count))
    points = points.assign(cell=cell)
    if divides.any():
        born = divides & ~merges
        mothers = dict(zip(cell.iloc[later[born]], cell.iloc[earlier[born]], strict=True))
        nullable = "Int64" if pd.api.types.is_integer_dtype(cell) else "string"
        points["parent"] = cell.map(pd.Series(mothers, dtype=nullable))
        notes.warn(
            f"Split tracks at {counted(int((successors > 1).sum()), 'division')}. Each daughter "
            "is a new cell, and the column 'parent' names her mother."
        )
    if merges.any():
        merged = counted(int((predecessors > 1).sum()), "place")
        notes.warn(f"Cut tracks at {merged} where they merge. What follows is a new cell.")
    if codes_of(track, _linked_sets(earlier, later, count)).max() >= track.nunique():
        notes.warn("Some spots share a track id but are not linked. They became separate cells.")
    return points


def _linked_sets(earlier: np.ndarray, later: np.ndarray, count: int) -> np.ndarray:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(earlier)), (earlier, later)), (count, count))
    return connected_components(graph, directed=False)[1]


def _linked_rows(points: pd.DataFrame, links: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The row numbers at the two ends of each link. A file may give a link either way round."""
    named = np.flatnonzero((points["spot"] != "").to_numpy(bool))
    row_of = pd.Series(named, index=points["spot"].iloc[named])
    ends = np.column_stack([links[end].map(row_of).astype(float) for end in ("source", "target")])
    ends = ends[~np.isnan(ends).any(axis=1)].astype(int)
    times = points["time"].to_numpy()[ends]
    ends = np.where(times[:, :1] > times[:, 1:], ends[:, ::-1], ends)
    ends = np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0)
    return ends[:, 0], ends[:, 1]


def _ids(track: pd.Series, stretch: np.ndarray) -> pd.Series:
    ids = track.groupby(stretch, sort=False).first()
    is_new = ids.duplicated()
    if pd.api.types.is_integer_dtype(ids):
        ids[is_new] = track.max() + np.arange(1, is_new.sum() + 1)
    else:
        ids = ids.mask(is_new, ids + "#" + ids.groupby(ids).cumcount().astype(str))
    return ids.loc[stretch].set_axis(track.index)
