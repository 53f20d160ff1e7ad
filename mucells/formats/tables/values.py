"""Turn what a table's fields hold into text, ids, numbers and times."""

import re
from collections.abc import Iterable
from decimal import Decimal

import numpy as np
import pandas as pd

from mucells.errors import InputError
from mucells.formats.notes import Notes
from mucells.formats.spots import Spots

_TEXT = "string[pyarrow]"
_BLANKS = ("", "na", "n/a", "#n/a", "<na>", "nan", "none", "null", "-", "--", "–", "—", "?")
_NOT_FINITE = r"[+-]?(?:inf|infinity|∞)|#[a-z/0]+[!?]"
_SPACING = "[ '’\u00a0\u202f\u2009]"
_OTHER_MARK = {".": ",", ",": "."}
_NUMBER = {
    mark: (
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:[{other}]|{_SPACING})\d{{3}})+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:e[+-]?\d+)?"
    ).replace(r"\d", "[0-9]")
    for mark, other in _OTHER_MARK.items()
}
_SUMMARIES = r"(?:grand )?(?:totals?|sum|mean|average|avg|median|sd|std|stdev|sem|min|max):?"
_ANY_NUMBER = re.compile("|".join(_NUMBER.values()), re.IGNORECASE)
_SCIENTIFIC = r"-?[0-9](?:[.,][0-9]+)?[eE][+-][0-9][0-9]?"
_WIDE_SIGNS = str.maketrans("０１２３４５６７８９．－＋", "0123456789.-+")
# Without seconds, 12:05 could be hours and minutes or minutes and seconds.
_DURATION = r"(?:(\d+) days?,? ?)?(?:(\d+):(\d\d):(\d\d(?:\.\d+)?))?"
_DATE = r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d.*)?"
_HALF_A_DAY = 720


def is_number(text: str) -> bool:
    return _ANY_NUMBER.fullmatch(text) is not None


def as_text(column: pd.Series) -> pd.Series:
    """Trimmed text, with "" for every way of writing that there is no value."""
    text = column.astype(_TEXT).fillna("").str.strip()
    if text.str.contains("[０-９]").any():
        text = text.str.translate(_WIDE_SIGNS)
    return text.mask(text.str.lower().isin(_BLANKS), "")


def as_labels(column: pd.Series) -> pd.Series:
    """Text in which a whole number has one spelling, so that 7 and 7.0 are the same id."""
    return as_categories(column).astype(_TEXT)


def as_categories(column: pd.Series) -> pd.Series:
    """The same, with each distinct label held and worked on once, which is much quicker."""
    codes, values = pd.factorize(column, use_na_sentinel=False)
    merged, labels = pd.factorize(_as_labels(pd.Series(values)))
    return pd.Series(pd.Categorical.from_codes(merged[codes], labels), column.index, copy=False)


def _as_labels(column: pd.Series) -> pd.Series:
    text = as_text(column).str.replace("\u00a0", " ")
    if (scientific := text.str.fullmatch(_SCIENTIFIC)).any():
        numbers = text[scientific].str.replace(",", ".").map(Decimal)
        in_full = numbers.map(lambda number: format(number.normalize(), "f"))
        text = text.mask(scientific, in_full.astype(_TEXT))
    # 1.000 might be a thousand, unless every id is written with those decimals.
    if text[text != ""].str.fullmatch(r"-?\d+[.,]0+").all():
        return text.str.replace(r"[.,]0+$", "", regex=True)
    return text.str.replace(r"^(-?\d+)[.,](?:00?|0{4,})$", r"\1", regex=True)


def rounded_id(column: pd.Series) -> str:
    """An id such as 1E+09, if all are written with fewer digits than they have."""
    if not any(re.fullmatch(_SCIENTIFIC, str(label).strip()) for label in column.head(200)):
        return ""
    text = [label for label in as_text(column.drop_duplicates()) if label]
    if not all(re.fullmatch(_SCIENTIFIC, label) for label in text):
        return ""
    powers = [Decimal(label.replace(",", ".")).as_tuple().exponent for label in text]
    return text[0] if min(map(int, powers)) > 0 else ""


def joined(parts: list[pd.Series]) -> pd.Series:
    """One label from several columns, blank if any of them is."""
    label = parts[0]
    for part in parts[1:]:
        label, part = label.astype(_TEXT), part.astype(_TEXT)
        label = (label + "/" + part).mask((label == "") | (part == ""), "")
    return label


def as_ids(labels: pd.Series) -> pd.Series:
    """Integers if every label is one, and otherwise the labels."""
    codes, values = pd.factorize(labels)
    text = pd.Series(values).astype(_TEXT)
    is_whole = text.str.fullmatch(r"-?[0-9]{1,18}").all() and text.astype("int64").is_unique
    ids = text.astype("int64" if is_whole else str)
    return pd.Series(ids.array.take(codes), labels.index, copy=False)


def is_summary(labels: pd.Series) -> pd.Series:
    """Which rows are a spreadsheet's totals or means. A cell may be called Max too."""
    distinct = pd.Series(labels.unique()).astype(_TEXT)
    words = distinct[distinct.str.lower().str.fullmatch(_SUMMARIES)]
    named = labels.isin(words)
    return (named & ~labels.duplicated(keep=False) if named.any() else named).astype(bool)


def decimal_mark_shown(fields: Iterable[str]) -> str | None:
    """The decimal mark, if some of the fields can have only that one and none only the other."""
    shown = set()
    for field in {field for field in fields if "." in field or "," in field}:
        fits = [mark for mark, form in _NUMBER.items() if re.fullmatch(form, field.strip())]
        if len(fits) == 1:
            shown.update(fits)
    return shown.pop() if len(shown) == 1 else None


def has_only_words(column: pd.Series) -> bool:
    """Whether a column has values and none is a number, like file names or times of day."""
    if pd.api.types.is_numeric_dtype(column):
        return False
    text = _written_numbers(column)
    if text.empty or _stored_numbers(column).notna().any():
        return False
    return not any(text.str.fullmatch(form).any() for form in _NUMBER.values())


def as_numbers(spots: Spots, roles: list[str], decimal: str | None, notes: Notes) -> pd.DataFrame:
    """These columns as floats, with NaN where a value is blank or not finite."""
    columns = {role: spots.rows[role] for role in roles}
    numbers = {
        role: column.astype(float)
        for role, column in columns.items()
        if pd.api.types.is_numeric_dtype(column)
    }
    written = {role: _written_numbers(columns[role]) for role in roles if role not in numbers}
    mark = decimal or _decimal_mark(spots, written, notes)
    for role, text in written.items():
        if not (valid := text.str.fullmatch(_NUMBER[mark])).all():
            raise InputError(_not_a_number(spots, role, text[~valid], mark))
        plain = text.str.replace(f"[{_OTHER_MARK[mark]}]|{_SPACING}", "", regex=True)
        parsed = (
            plain.str.replace(",", ".")
            .str.removeprefix("+")
            .astype("float64[pyarrow]")
            .astype(float)
        )
        stored = _stored_numbers(spots.rows[role])
        if stored.notna().any() and plain.str.contains(mark, regex=False).any():
            notes.warn(
                f"'{spots.name_of(role)}' mixes numbers and text ({spots.where(text.index[0])}). "
                "Check that a spreadsheet has not taken decimal marks for thousands."
            )
        numbers[role] = stored.fillna(parsed)
    for role, column in numbers.items():
        if (infinite := np.isinf(column)).any():
            numbers[role] = column.mask(infinite)
    return pd.DataFrame(numbers, copy=False)


def _is_stored_number(column: pd.Series) -> pd.Series:
    """Spreadsheets and Parquet store numbers as such, and those have no decimal mark."""
    if column.dtype == object:
        return column.map(lambda value: type(value) in (int, float)).astype(bool)
    return pd.Series(pd.api.types.is_numeric_dtype(column), index=column.index)


def _stored_numbers(column: pd.Series) -> pd.Series:
    stored = column[_is_stored_number(column)]
    return stored.astype(object).astype("float64").reindex(column.index)


def _written_numbers(column: pd.Series) -> pd.Series:
    text = as_text(column[~_is_stored_number(column)]).str.lower().str.replace("−", "-")
    return text[(text != "") & ~text.str.fullmatch(_NOT_FINITE)]


def _decimal_mark(spots: Spots, written: dict[str, pd.Series], notes: Notes) -> str:
    misfits = {
        mark: sum(int((~text.str.fullmatch(form)).sum()) for text in written.values())
        for mark, form in _NUMBER.items()
    }
    if misfits["."] != misfits[","]:
        return min(misfits, key=misfits.__getitem__)
    if misfits["."]:
        return spots.decimal or "."
    return _mark_before_three_digits(spots, written, notes)


def _mark_before_three_digits(spots: Spots, written: dict[str, pd.Series], notes: Notes) -> str:
    """Decide what 1,234 means where no position or time settles it."""
    marked = {role: text[text.str.contains("[.,]")] for role, text in written.items()}
    marked = {role: text for role, text in marked.items() if len(text)}
    if not marked:
        return "."
    every = pd.concat(marked.values())
    mark = "," if "," in every.iloc[0] else "."
    one_mark = every.str.contains(mark, regex=False).all()
    # Thousands mark only the large values of a column. A fixed number of decimals marks all.
    like_thousands = any(len(text) < len(written[role]) for role, text in marked.items())
    if spots.decimal == mark or (spots.decimal and like_thousands):
        return spots.decimal
    if spots.decimal or like_thousands or not one_mark:
        role, text = next(iter(marked.items()))
        raise InputError(
            f"{spots.where(text.index[0])}: '{text.iloc[0]}' in '{spots.name_of(role)}' could "
            'have decimals or thousands. Give the decimal mark: decimal="." or decimal=",".'
        )
    if every.str.fullmatch(r"-?\d[.,]\d{3}").all():
        notes.warn(
            f"Values such as {every.iloc[0]} were read as decimals. If they are thousands, "
            f'give decimal="{_OTHER_MARK[mark]}".'
        )
    return mark


def _not_a_number(spots: Spots, role: str, invalid: pd.Series, mark: str) -> str:
    row = invalid.index[0]
    start = (
        f"{spots.where(row)}: '{str(spots.rows[role].loc[row]).strip()[:60]}' "
        f"in '{spots.name_of(role)}' is not a number"
    )
    if re.fullmatch(_NUMBER[_OTHER_MARK[mark]], invalid.iloc[0]):
        return f"{start} with the decimal mark '{mark}'. Use one mark throughout."
    if role == "time" and ":" in invalid.iloc[0] and spots.example:
        example = spots.example(time="NAME")
        return f"{start}. Write h:mm:ss, or name a column of elapsed time: {example}."
    return f"{start}. Correct it, or leave it blank to skip the point."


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
