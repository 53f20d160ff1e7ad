"""How the commands that take real tracks read them."""

import json
import re
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from mucells.errors import InputError
from mucells.support.files import quoted
from mucells.support.units import measure_in

if TYPE_CHECKING:
    import pandas as pd

    from mucells.runs.run import Run


def _repeatable(flag: str, metavar: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=f"[FILE:]{metavar}", help=meaning)


Columns = Annotated[
    list[str] | None,
    _repeatable(
        "--column",
        "ROLE=NAME",
        "The column, or its position from 1, for cell, time, x, y or experiment. Repeat cell= or "
        "experiment= to join several columns.",
    ),
]
PixelSizes = Annotated[
    list[str] | None, _repeatable("--pixel-size", "UM", 'Micrometres per pixel, or as in "650 nm".')
]
FrameIntervals = Annotated[
    list[str] | None, _repeatable("--frame-interval", "MIN", 'Minutes per frame, or as in "30 s".')
]
Sheet = Annotated[
    list[str] | None, _repeatable("--sheet", "NAME", "The sheet of a workbook. Repeat for several.")
]
Decimal = Annotated[
    list[str] | None, _repeatable("--decimal", "MARK", "A point or a comma, if 1,234 is ambiguous.")
]
Branched = Annotated[
    list[str] | None,
    _repeatable("--branched", "HOW", "drop or cut the tracks that are in two places at once."),
]

_TEXT = r'"(?:[^"\\\x00-\x1f]|\\["\\bfnrt]|\\u[0-9a-f]{4})*"'
_VALUE = rf"(?:{_TEXT}|\d+|\[(?:{_TEXT}|\d+)(?:, (?:{_TEXT}|\d+))*\])"
_MAPPING = rf"\{{{_TEXT}: {_VALUE}(?:, {_TEXT}: {_VALUE})*\}}"
_ADVICE = re.compile(rf"\b(columns|sheet|decimal|branched)=({_VALUE}|{_MAPPING})")
_KEYWORD = re.compile(
    r"(?<![^ ])(pixel_size|frame_interval|sheet(?= out)|columns(?= out))(?=[ .,])"
)


@dataclass
class Source:
    """A run folder, or a file with the options to read it by."""

    path: Path
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def is_run(self) -> bool:
        from mucells.runs.folder import INFO

        return (self.path / INFO).exists()


class Given(NamedTuple):
    common: list[str]
    own: dict[Path, list[str]]  # what was typed after a file's name


def with_options(
    paths: Sequence[Path],
    columns: list[str] | None,
    sheet: list[str] | None,
    decimal: list[str] | None,
    branched: list[str] | None,
) -> list[Source]:
    """Give each file the values that begin with its name, and otherwise the common ones."""
    sources = [Source(path) for path in paths]
    files = _files(sources, columns or sheet or decimal or branched)
    common, own = _by_file(columns, files)
    for file in files:
        file.options["columns"] = _by_role(common) | _by_role(own.get(file.path, []))
    for option, values in (("decimal", decimal), ("branched", branched)):
        _hand_out(option, _by_file(values, files), files, files)
    _hand_out_sheets(*_by_file(sheet, files), files)
    return sources


def read_all(
    sources: list[Source], pixel_sizes: list[str] | None, frame_intervals: list[str] | None
) -> "list[pd.DataFrame | Run]":
    """Open each run folder, read and calibrate each file, and print what the reader noted."""
    from mucells.runs.run import open_run

    files = _files(sources, pixel_sizes or frame_intervals)
    has_several = len({file.path for file in files}) > 1
    for option, unit, values in (
        ("pixel_size", "length_unit", pixel_sizes),
        ("frame_interval", "time_unit", frame_intervals),
    ):
        given = _by_file(values, files)
        others = [file for file in files if file.path not in given.own]
        takers = _uncalibrated(others, unit, has_several) if given.common else []
        _hand_out(option, given, files, takers)
        for file in files:
            if option in file.options:
                file.options[option] = _as_number(option, file.options[option])

    opened: list[pd.DataFrame | Run] = []
    for source in sources:
        if source.is_run:
            opened.append(run := open_run(source.path))
            notes = [] if run.finished else ["The run is unfinished."]
        else:
            opened.append(tracks := _read(source, has_several))
            notes = tracks.attrs["notes"]
        for note in notes:
            print(f"{source.path}: {_with_flags(note, source, has_several)}", file=sys.stderr)
    return opened


def _files(sources: list[Source], any_option: object) -> list[Source]:
    files = [source for source in sources if not source.is_run]
    if any_option and not files:
        raise InputError(
            "the options that read and calibrate tracks are for files, and only runs were given. "
            "Leave them out: a run takes its units from its scenario's [scale]."
        )
    return files


def _by_file(values: list[str] | None, files: list[Source]) -> Given:
    given = Given([], {})
    for value in map(str, values or []):
        splits = [(value[: at.start()], value[at.end() :]) for at in re.finditer(":", value)]
        named = {
            file.path: rest
            for name, rest in splits
            for file in files
            if Path(name) in (file.path, Path(file.path.name))
        }
        for path, rest in named.items():
            given.own.setdefault(path, []).append(rest)
        if not named:
            given.common.append(value)
    return given


def _hand_out(option: str, given: Given, files: list[Source], takers: list[Source]) -> None:
    common, own = given
    takers = [file for file in takers if file.path not in own]
    if common and not takers:
        raise InputError(f"{_flag(option)} {common[0]} is left over: every file has its own.")
    groups = [(own[path], [file for file in files if file.path == path]) for path in own]
    for values, group in groups + [(common, takers)] * bool(common):
        if len(values) not in (1, len(group)):
            raise InputError(
                f"{_flag(option)} is given {len(values)} times. Give it once, or once for each "
                f"file that needs it: {', '.join(str(file.path) for file in group)}."
            )
        for index, file in enumerate(group):
            file.options[option] = values[index % len(values)]


def _hand_out_sheets(common: list[str], own: dict[Path, list[str]], files: list[Source]) -> None:
    """As any option, but a workbook that is named once may take several."""
    from mucells.formats.readers.containers import is_workbook

    others = [file for file in files if file.path not in own]
    books = [file for file in others if file.path.is_file() and is_workbook(file.path)] or others
    if len(books) == 1 and common:
        common, own = [], own | {books[0].path: common}
    for path, titles in list(own.items()):
        if len(same := [file for file in files if file.path == path]) == 1 and len(titles) > 1:
            same[0].options["sheet"] = own.pop(path)
    _hand_out("sheet", Given(common, own), files, books)


def _by_role(columns: list[str]) -> dict[str, str | list[str]]:
    names: dict[str, list[str]] = {}
    for column in dict.fromkeys(columns):
        role, equals, name = column.partition("=")
        if not (equals and name):
            raise InputError(f"--column {column} should be ROLE=NAME, as in --column cell=NAME.")
        if ":" in role:
            raise InputError(f"--column {column} begins with a file that was not given.")
        if role in names and role not in ("cell", "experiment"):
            raise InputError(
                f"--column {role}= is given twice. If the files differ, put each one's name first, "
                f"as in --column FILE:{column}."
            )
        names.setdefault(role, []).append(name)
    return {role: each if len(each) > 1 else each[0] for role, each in names.items()}


def _as_number(option: str, text: str) -> float | str:
    """A text with a unit is left to the reader."""
    try:
        return text if measure_in(text) else float(text)
    except ValueError:
        raise InputError(
            f"{_flag(option)} {text} should be a number with a decimal point, or FILE:NUMBER with "
            "one of the files."
        ) from None


def _uncalibrated(files: list[Source], unit: str, has_several: bool) -> list[Source]:
    """The files that lack a physical unit. If none does, the reader decides for all of them."""
    from mucells.formats.tables.units import is_physical

    if len(files) == 1:
        return files
    return [f for f in files if not is_physical(_read(f, has_several).attrs[unit])] or files


def _read(file: Source, has_several: bool) -> "pd.DataFrame":
    from mucells.formats.notes import TracksWarning
    from mucells.tracks import read_tracks

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TracksWarning)
        try:
            return read_tracks(file.path, **file.options)
        except InputError as error:
            problem = str(error).removeprefix(f"{file.path}: ")
            raise InputError(f"{file.path}: {_with_flags(problem, file, has_several)}") from None


def _with_flags(message: str, file: Source, has_several: bool) -> str:
    """The reader's advice, as it is typed on the command line."""

    def as_flags(advice: re.Match) -> str:
        given = json.loads(advice[2])
        if isinstance(given, dict):
            given = [f"{role}={name}" for role, names in given.items() for name in _listed(names)]
        values = (f"{file.path}:" * has_several + str(value) for value in _listed(given))
        return " ".join(f"{_flag(advice[1])} {_quoted(value)}" for value in values)

    return _ADVICE.sub(as_flags, _KEYWORD.sub(lambda word: _flag(word[1]), message))


def _flag(option: str) -> str:
    return "--column" if option == "columns" else f"--{option.replace('_', '-')}"


def _listed(given: Any) -> list:
    return given if isinstance(given, list) else [given]


def _quoted(value: str) -> str:
    """Double quotes work in every shell, unless the text has a sign that acts within them."""
    if re.search(r'["$`!\\\n]', value):
        return quoted(value)
    return value if re.fullmatch(r"[\w=:./-]{2,}", value) else f'"{value}"'
