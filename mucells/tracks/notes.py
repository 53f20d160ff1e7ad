"""What is said of every track table that was read."""

import numpy as np
import pandas as pd

from mucells.formats.notes import Notes, counted
from mucells.formats.spots import Spots
from mucells.formats.tables.values import as_text
from mucells.tracks.steps import Steps


class TracksWarning(UserWarning):
    """A note that must not be missed. Whoever prints all the notes may silence it."""


def report_columns(spots: Spots, notes: Notes) -> None:
    roles = ["cell", "time", "x", "y", *["experiment"] * ("experiment" in spots.column_names)]
    used = ", ".join(f"{role} from '{spots.name_of(role)}'" for role in roles)
    notes.sentences.insert(0, f"Took {used}.")


def report_depth(spots: Spots, notes: Notes) -> None:
    if (depths := spots.rows.get("z")) is None:
        return
    if pd.api.types.is_numeric_dtype(depths):
        varies = depths.min() < depths.max()
    else:
        varies = len(set(as_text(depths.drop_duplicates())) - {""}) > 1
    if varies:
        notes.warn("Dropped z: the tracks are projected on the x-y plane, so steps shorten.")


def report_gaps(steps: Steps, notes: Notes) -> None:
    if gaps := int(np.count_nonzero(steps.intervals > 1.5 * steps.usual_interval)):
        notes.add(f"Found {counted(gaps, 'gap')} in time within tracks, and did not fill them.")
    if steps.lone_points:
        notes.add(f"Kept {counted(steps.lone_points, 'track')} of a single point.")
