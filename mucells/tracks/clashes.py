"""Tracks that are in two places at once, in files that have no links to split them by."""

import numpy as np
import pandas as pd

from mucells.errors import InputError
from mucells.formats.notes import Notes, counted, option
from mucells.formats.spots import Spots
from mucells.tracks.plausibility import alternatives
from mucells.tracks.steps import Steps

_CUT = f"{option('branched', 'cut')} keeps each up to where it branches"
_SAVED_XML = "The XML that TrackMate's Save button writes has the links to keep the daughters too."


def without_clashes(steps: Steps, spots: Spots, branched: str | None, notes: Notes) -> pd.DataFrame:
    points = steps.points
    clashes = points.iloc[np.union1d(steps.starts[steps.clashes], steps.ends[steps.clashes])]
    copies = clashes.duplicated(["cell", "time", "x", "y"])
    if copies.any():
        notes.add(f"Left out {spots.how_many(copies)} repeating an earlier one.")
        points, clashes = points.drop(index=clashes.index[copies]), clashes[~copies]
        clashes = clashes[clashes.duplicated(["cell", "time"], keep=False)]
    if clashes.empty:
        return points
    if spots.rounded_id:
        raise InputError(
            f"the ids in '{spots.name_of('cell')}' were rounded by a spreadsheet, as to "
            f"{spots.rounded_id}, so tracks have run together. Use the file as it was exported."
        )
    branching = points["cell"].map(clashes.groupby("cell")["time"].min())
    before = branching.isna() | (points["time"] < branching)
    kept = before if branched == "cut" else branching.isna()
    likely = alternatives(points, spots)
    is_trackmate = spots.format.startswith("TrackMate")
    if not (kept.any() and (branched or (is_trackmate and not likely))):
        advice = likely[0] if likely else _fix(spots, not points["cell"][before].is_unique)
        raise InputError(f"{_first_clash(clashes, spots)}. {advice}")

    tracks = f"{clashes['cell'].nunique()} of {counted(points['cell'].nunique(), 'track')}"
    if branched == "cut":
        done = f"Cut {tracks} where they branch, and left out what follows."
    else:
        done = f"Left out {tracks} for being in two places at once; {_CUT}."
    notes.warn(" ".join([done, *map(str, likely[:1]), *[_SAVED_XML] * is_trackmate]))
    return points[kept]


def _first_clash(clashes: pd.DataFrame, spots: Spots) -> str:
    cell, time = clashes["cell"].iloc[0], clashes["time"].iloc[0]
    rows = clashes.index[(clashes["cell"] == cell) & (clashes["time"] == time)]
    first, second = spots.places[rows[:2]]
    return (
        f"track {cell} is in two places at time {time:g} ({spots.place}s {first} and {second}; "
        f"{counted(clashes['cell'].nunique(), 'track')} affected)"
    )


def _fix(spots: Spots, can_cut: bool) -> str:
    advice = [f"If cells divide, {_CUT}."] * can_cut
    advice += [_SAVED_XML] * spots.format.startswith("TrackMate")
    if spots.example:
        example = spots.example(experiment="NAME")
        advice.append(f"If ids start again in each movie or well, name that column: {example}.")
    return " ".join(advice) or "Correct the track in the program that made it."
