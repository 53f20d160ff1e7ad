"""Tables in a Parquet file, or in a folder of Parquet parts."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from mucells.formats.spots import Request, Spots
from mucells.formats.tables.header import SEARCHED_ROWS, Header
from mucells.formats.tables.table import Grid, table_spots
from mucells.formats.tables.units import stated_unit
from mucells.support.contexts import refusing


def read_parquet(path: Path, request: Request) -> Spots:
    with refusing("it is not readable as Parquet", "Write it again.", pa.ArrowException, OSError):
        table = pd.read_parquet(path)
    attrs, table.attrs = table.attrs, {}
    in_index = [name for name in table.index.names if name is not None and name not in table]
    table = table.reset_index(level=in_index) if in_index else table
    top = [list(table.columns), *table.head(SEARCHED_ROWS).map(str).to_numpy().tolist()]
    fields = table.set_axis(range(table.shape[1]), axis=1).set_axis(range(1, len(table) + 1))
    spots = table_spots(Grid(top, Header(top[0], request), "row", lambda *_: fields))
    spots.length_unit = spots.length_unit or stated_unit(str(attrs.get("length_unit") or ""))
    spots.time_unit = spots.time_unit or stated_unit(str(attrs.get("time_unit") or ""))
    spots.period = attrs.get("period")
    return spots
