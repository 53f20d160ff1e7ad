"""How the cells of each source respond to each other, beside what chance gives."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from mucells.analysis.encounters import collision_outcomes, pair_rotation
from mucells.analysis.frames import Frames
from mucells.analysis.neighbours import distance_to_neighbour, near_pairs, separation
from mucells.analysis.response import RESPONSES, neighbour_response, shuffle_tracks
from mucells.analysis.velocity import norm
from mucells.studies.comparison.measures import last_frames

_COLUMNS = ["source", "shuffled", "contact_distance", "measure", "x", "value", "error"]
_FEWEST_PAIRS, _FEWEST_COLLISIONS = 30, 5
# Cells stop at about the distance that the nearest tenth of neighbours keep.
_NEAREST_SHARE, _MARGIN = 0.1, 1.3


def responses_of(tables: Mapping[str, pd.DataFrame], distance: float | None) -> pd.DataFrame:
    parts = []
    for name, whole in tables.items():
        tracks = last_frames(whole)
        if not (own := distance or _contact_distance(tracks)):
            continue
        for shuffled, table in enumerate([tracks, shuffle_tracks(tracks)]):
            labels = {"source": name, "shuffled": bool(shuffled), "contact_distance": own}
            parts += [curve.assign(**labels) for curve in _curves(table, own) if len(curve)]
    return (
        pd.concat(parts, ignore_index=True)[_COLUMNS] if parts else pd.DataFrame(columns=_COLUMNS)
    )


def _curves(tracks: pd.DataFrame, distance: float) -> Iterator[pd.DataFrame]:
    def curve(measure: str, values: pd.Series, errors: pd.Series) -> pd.DataFrame:
        return pd.DataFrame(
            {"measure": measure, "x": values.index, "value": values, "error": errors}
        )

    for table in (
        neighbour_response(tracks, 2 * distance),
        neighbour_response(tracks, distance, by="bearing", bins=8),
    ):
        table = table[table["pairs"] >= _FEWEST_PAIRS]
        for name in RESPONSES:
            yield curve(f"{name}_by_{table.index.name}", table[name], table[f"{name}_error"])
    outcomes = collision_outcomes(tracks, distance)
    if outcomes["count"].sum() >= _FEWEST_COLLISIONS:
        yield curve("collision_outcomes", outcomes["share"], outcomes["error"])
    rotation = pair_rotation(tracks, distance).query(f"pairs >= {_FEWEST_PAIRS}")
    yield curve("pair_rotation", rotation["angle"], rotation["error"])


def _contact_distance(tracks: pd.DataFrame) -> float:
    """Zero if cells are never together."""
    frames = Frames.of(tracks)
    if not 0 < (usual := distance_to_neighbour(frames, 1)) < np.inf:
        return 0
    nearest = np.full(len(frames), 2 * usual)
    for a, b in near_pairs(frames, 2 * usual):
        distance = norm(separation(frames, a, b))
        np.minimum.at(nearest, np.concatenate([a, b]), np.tile(distance, 2))
    return float(f"{_MARGIN * np.quantile(nearest, _NEAREST_SHARE):.3g}")
