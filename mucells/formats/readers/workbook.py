"""Tables in workbooks: .xlsx, .xls, .xlsb and .ods."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path

import pandas as pd

from mucells.errors import InputError, suggestion
from mucells.formats.notes import option
from mucells.formats.readers.containers import OLD_EXCEL
from mucells.formats.readers.icy import is_icy_sheet, read_icy_sheet
from mucells.formats.spots import Request, Spots
from mucells.formats.tables.header import SEARCHED_ROWS, find_header, likelihood
from mucells.formats.tables.table import Grid, stacked, table_spots
from mucells.support.contexts import refusing

Sheet = Callable[[], Iterable[Sequence[object]]]  # gives the rows


def read_workbook(path: Path, request: Request) -> Spots:
    with _refusing_damage():
        sheets = _sheets(path)
    if request.sheet is not None and request.sheet not in sheets:
        advice = suggestion(str(request.sheet), sheets)
        raise InputError(f"there is no sheet '{request.sheet}'. {advice}")
    grids = {}
    for title in sheets if request.sheet is None else [request.sheet]:
        with _refusing_damage():
            top = list(islice(sheets[title](), SEARCHED_ROWS))
        grids[title] = Grid(top, find_header(top, request), "row", partial(_fields, sheets[title]))
    if not grids:
        raise InputError("the workbook has no sheet of values. Save the table as .csv.")
    best = max(grids, key=lambda title: likelihood(grids[title].header))
    header = grids[best].header
    alike = {
        title: grid
        for title, grid in grids.items()
        if grid.header.score == header.score and not grid.header.lacking
    }
    if len(alike) > 1:
        return _one_cell_each(alike, request)
    if len(sheets) > 1:
        request.notes.add(f"Read the sheet '{best}'.")
    is_icy = is_icy_sheet(grids[best]) and not request.columns
    return read_icy_sheet(grids[best]) if is_icy else table_spots(grids[best])


def _one_cell_each(grids: dict[str, Grid], request: Request) -> Spots:
    titles = list(grids)
    if not request.needs_time:
        raise InputError(f"several sheets hold points ({', '.join(titles)}). Keep one of them.")
    parts = {}
    for title, grid in grids.items():
        part = table_spots(grid) if "cell" in grid.header.missing else None
        if part is None or "cell" in part.rows or _repeats_a_time(part):
            raise InputError(
                f"several sheets hold tracks ({', '.join(titles)}). Say which to read, as in "
                f"{option('sheet', titles[0])}, or {option('sheet', titles[:2])} for several."
            )
        parts[title] = part
    places = [f"{p.places[row]} of '{title}'" for title, p in parts.items() for row in p.rows.index]
    spots = stacked(parts, places)
    spots.column_names["cell"] = "the sheet"
    request.notes.add(f"Took each of {len(parts)} sheets as one cell.")
    return spots


def _repeats_a_time(spots: Spots) -> bool:
    return not spots.rows["frame" if "frame" in spots.rows else "time"].dropna().is_unique


def _sheets(path: Path) -> dict[str, Sheet]:
    content = io.BytesIO(path.read_bytes())  # given a path, both libraries go by its extension
    if zipfile.is_zipfile(path) and zipfile.Path(path, "xl/workbook.xml").exists():
        # calamine would reserve the whole rectangle up to one stray, distant value.
        import openpyxl  # slow to import, and seldom needed

        sheets = openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs record a wrong size
        return {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in sheets}
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(content)
    except CalamineError:
        if not content.getvalue().startswith(OLD_EXCEL):
            raise
        return _by_xlrd(content)
    return {
        title: partial(book.get_sheet_by_name(title).to_python, skip_empty_area=False)
        for title in book.sheet_names
    }


def _by_xlrd(content: io.BytesIO) -> dict[str, Sheet]:
    """JExcelApi, which Icy uses, lists a file's parts in an order that calamine refuses."""
    import xlrd

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(sheet: xlrd.sheet.Sheet) -> Iterator[list[object]]:
        return (list(map(value, row)) for row in sheet.get_rows())

    book = xlrd.open_workbook(file_contents=content.getvalue(), logfile=io.StringIO())
    return {sheet.name: partial(rows, sheet) for sheet in book.sheets()}


def _fields(sheet: Sheet, first: int, texts: list[int], numbers: list[int]) -> pd.DataFrame:
    used = texts + numbers
    with _refusing_damage():
        picked = {
            number: [row[i] if i < len(row) and row[i] != "" else None for i in used]
            for number, row in enumerate(islice(sheet(), first, None), first + 1)
            if any(value not in (None, "") for value in row)
        }
    return pd.DataFrame(list(picked.values()), list(picked), used, dtype=object)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    advice = (
        "It may be a damaged, very old or encrypted Excel file. Save the table as plain .xlsx or "
        ".csv."
    )
    with refusing("it is not a readable Excel workbook", advice), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and charts
        yield
