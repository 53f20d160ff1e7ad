"""The table of a run's contacts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from mucells.support.times import tidy

SCHEMA = pa.schema(
    {"cell": pa.int64(), "other": pa.int64(), "wall": pa.dictionary(pa.int32(), pa.string())}
    | {"start": pa.float64(), "stop": pa.float64(), "complete": pa.bool_()}
    | dict.fromkeys(("alignment", "other_alignment"), pa.float32())
)


def contact_table(entries: np.ndarray, wall_names: dict[int, str]) -> pa.Table:
    """From the engine's entries, in which a wall is minus the code of its name."""
    is_wall, codes = entries["other"] < 0, np.array(sorted(wall_names))
    walls = pa.array(np.searchsorted(codes, -entries["other"]), pa.int32(), mask=~is_wall)
    columns = {name: np.ascontiguousarray(entries[name]) for name in entries.dtype.names or ()}
    columns |= {name: _tidied(columns[name]) for name in ("start", "stop")}
    columns["other"] = np.where(is_wall, 0, entries["other"])
    columns["wall"] = pa.DictionaryArray.from_arrays(walls, [wall_names[code] for code in codes])
    return pa.table(columns, SCHEMA)


def _tidied(times: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(times)
    return np.array([tidy(time) for time in distinct], float)[codes]


def in_order(parts: Sequence[pa.Table]) -> pd.DataFrame:
    """After a crash, those that ended just past the last frame may have been stored twice."""
    table = pa.concat_tables([SCHEMA.empty_table(), *parts]).to_pandas()
    table["wall"] = table["wall"].cat.set_categories(sorted(table["wall"].dropna().unique()))
    identity = ["start", "cell", "other", "wall"]
    return table.drop_duplicates(identity, keep="last").sort_values(identity, ignore_index=True)
