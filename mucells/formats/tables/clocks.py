"""Times that are written as a clock shows them."""

import re

import pandas as pd

from mucells.errors import InputError
from mucells.formats.notes import Notes
from mucells.formats.spots import Spots
from mucells.formats.tables.values import as_text

# Without seconds, 12:05 could be hours and minutes or minutes and seconds.
_DURATION = r"(?:(\d+) days?,? ?)?(?:(\d+):(\d\d):(\d\d(?:\.\d+)?))?"
_DATE = r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d.*)?"
_HALF_A_DAY = 720


def read_clock(spots: Spots, notes: Notes) -> None:
    """Turn a column of h:mm:ss, or of dates with times, into minutes."""
    text = as_text(spots.rows["time"])
    text = text[text != ""]
    if re.fullmatch(_DATE, text.iloc[0]) and text.str.fullmatch(_DATE).all():
        moments = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
        minutes, origin = (moments - moments.min()).dt.total_seconds() / 60, "the earliest"
    elif text.str.fullmatch(_DURATION).all():
        parts = text.str.extract(_DURATION).astype("Float64").fillna(0).astype(float)
        minutes, origin = parts @ [1440, 60, 1, 1 / 60], "0:00:00"
        _refuse_midnight(minutes, spots)
    else:
        return
    spots.rows, spots.time_unit = spots.rows.assign(time=minutes), "min"
    notes.add(f"Read '{spots.name_of('time')}' as a clock, in minutes since {origin}.")


def _refuse_midnight(minutes: pd.Series, spots: Spots) -> None:
    cells = spots.rows.get("cell", pd.Series(0, minutes.index))
    back = minutes.groupby(cells, observed=True).diff() < -_HALF_A_DAY
    if back.any() and minutes.max() < 2 * _HALF_A_DAY:
        raise InputError(
            f"{spots.where(back.idxmax())}: the clock starts again, as at midnight. Give dates "
            "with the times, or elapsed times."
        )
