"""The results of a run, in memory or in a folder. Opening them runs no code of the user's."""

import bisect
import contextlib
import copy
import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import shapely

from mucells.arena.geometry import Geometry
from mucells.engine.field_picture import FieldPicture, Pattern
from mucells.errors import InputError, suggestion, warn
from mucells.kernel.state.quantities import DEFAULTS, OBSERVABLES
from mucells.runs import contacts as contact_log
from mucells.runs import folder as layout
from mucells.runs.context import Outline
from mucells.runs.exports import export
from mucells.runs.physical import in_physical_units
from mucells.runs.radii import Radii
from mucells.scenario.overview import overview
from mucells.support import notebook
from mucells.support.scale import TIME, Scale
from mucells.support.times import tidy

Part: TypeAlias = pa.Table | Path

_ROWS_WORTH_THREADS = 100_000
_KIND = pa.dictionary(pa.int16(), pa.string())
TRACKS = pa.schema(
    {"time": pa.float64(), "cell": pa.int64(), "kind": _KIND}
    | dict.fromkeys(("x", "y", "fx", "fy"), pa.float64())
    | {"active": pa.int32(), "spins": pa.large_string()}
)
_CELLS = pa.schema(
    {"cell": pa.int64(), "kind": _KIND, "parent": pa.int64(), "born": pa.float64()}
    | {"units": pa.int32()}
    | dict.fromkeys(DEFAULTS, pa.float64())
)


class Run:
    """The results of a simulation, as `simulate`, `resume` and `open_run` return them.

    Tables are in model units unless asked for otherwise.

    Args:
        info: The content of `run.json`, which stays as the attribute `info`.
        tracks: The parts of the track table, as Arrow tables or Parquet files.
        cells: The parts of the table of cells, likewise.
        pictures: The pictures of the fields, or the files that hold them.
        folder: Where the run is stored, or None. It stays as the attribute `folder`.
        contacts: The parts of the log of contacts.
    """

    def __init__(
        self,
        info: dict[str, Any],
        tracks: Sequence[Part],
        cells: Sequence[Part],
        pictures: Sequence[FieldPicture | Path] = (),
        folder: Path | None = None,
        contacts: Sequence[Part] = (),
    ) -> None:
        self.info, self.folder = info, folder
        self._tracks, self._cells, self._pictures = tracks, cells, pictures
        self._contacts = contacts
        self._times: dict[int, np.ndarray] = {}

    def __repr__(self) -> str:
        state = "finished" if self.finished else "unfinished"
        return f"<Run {self.folder or 'in memory'}: seed {self.seed}, {state}>"

    def _repr_html_(self) -> str:
        scenario, times = self.info["scenario"], self.times
        end = self.scale.show(self.info.get("time", times.max(initial=0)), TIME, 5)
        state = f"{'finished' if self.finished else 'unfinished'} at time {end}"
        rows = {
            "state": f"{state}, with seed {self.seed}",
            "stored": str(self.folder or "in memory"),
            "tracks": f"{len(times):,} frames, with the columns {', '.join(self.columns)}",
        }
        title = f"Run: {scenario['description']}" if scenario["description"] else "Run"
        return notebook.table(title, rows | overview(scenario))

    @property
    def seed(self) -> int:
        """The seed that was given, or else drawn."""
        return self.info["seed"]

    @property
    def finished(self) -> bool:
        """Whether it ran to its end, or to where a callback ended it."""
        return self.info["finished"]

    @property
    def scale(self) -> Scale:
        """The scenario's physical units, which `read(physical=True)` and the plots use."""
        return Scale(**self.info["scenario"].get("scale", {}))

    @cached_property
    def geometry(self) -> Geometry:
        """The arena at the start."""
        return Geometry.from_json(self.info["geometry"])

    def geometry_at(self, time: float) -> Geometry:
        """The arena as it is at some time.

        Args:
            time: In model units.

        Returns:
            Its `Geometry`, without the obstacles that were removed by then.
        """
        removed = {name for name, when in self.info["removed_obstacles"].items() if when <= time}
        return self.geometry.without(removed)

    @cached_property
    def tracks(self) -> pd.DataFrame:
        """The track table: one row for each cell and frame, in model units.

        The columns are `time`, `cell`, `kind`, the unwrapped centre `x` and `y`, the protrusive
        force `fx` and `fy`, the number of `active` units, and their `spins` as a text of 0 and 1.
        The present `radius` follows if cells grow, and then recorded forces and signals.
        """
        return self.read()

    @cached_property
    def cells(self) -> pd.DataFrame:
        """One row for each cell that ever lived, in model units.

        The columns are `cell`, `kind`, `parent` (0 for none), the time when it was `born`, its
        number of `units`, and its parameters at birth.
        """
        return self._as_pandas([read_part(part) for part in self._cells] or [_CELLS.empty_table()])

    @cached_property
    def contacts(self) -> pd.DataFrame:
        """One row for each unbroken contact, if the scenario has `record = ["contacts"]`.

        The columns are the ids `cell` and `other` (0 for a wall), the name of the `wall`, the model
        times `start` and `stop` to the resolution of a step, and whether it is `complete` or was
        censored. `alignment` and `other_alignment` are the cosines between each cell's polarity and
        its direction to the contact, at the start.
        """
        if "contacts" not in self.info["scenario"].get("record", ()):
            raise InputError(
                'this run has no log of contacts. Run it with record = ["contacts"], or infer '
                "them from its frames with analysis.contact_durations."
            )
        return contact_log.in_order([read_part(part) for part in self._contacts])

    @property
    def columns(self) -> list[str]:
        """The names of the columns of `tracks`."""
        return [*TRACKS.names, *self.info.get("more_columns", [])]

    @cached_property
    def times(self) -> np.ndarray:
        """The model times of the frames that have cells."""
        return np.concatenate([[], *(self._times_in(part) for part in range(len(self._tracks)))])

    def read(
        self,
        *,
        start: float | str | None = None,
        stop: float | str | None = None,
        times: Iterable[float] | float | None = None,
        cells: Iterable[int] | int | None = None,
        columns: Sequence[str] | None = None,
        physical: bool = False,
    ) -> pd.DataFrame:
        """Read part of `tracks`, without loading the rest.

        Args:
            start: The first time to include: in model units, or a text such as "2 h".
            stop: The last time to include, likewise.
            times: Only the frames at these times.
            cells: Only the cells with these ids.
            columns: Only these columns.
            physical: Whether to give times, lengths and velocities in the units of `scale`.

        Returns:
            A track table, with the columns of `tracks`.
        """
        columns = self._known(columns)
        first = -np.inf if start is None else self._moment(start)
        last = np.inf if stop is None else self._moment(stop)
        chosen = None if times is None else np.fromiter(map(self._moment, _each(times)), float)
        if chosen is not None:  # 3 × 0.1 means the frame at 0.3
            chosen = np.union1d(chosen, [tidy(time) for time in chosen])
        ids = None if cells is None else pa.array(np.fromiter(_each(cells), np.int64))
        tables = [_track_schema(columns).empty_table()]
        for number, part in enumerate(self._tracks):
            conditions = {} if ids is None else {"cell": ids}
            if not (start is None and stop is None and chosen is None):
                stored = self._times_in(number)
                wanted = stored[(stored >= first) & (stored <= last)]
                wanted = wanted if chosen is None else np.intersect1d(wanted, chosen)
                if not len(wanted):
                    continue
                conditions |= {"time": pa.array(wanted)} if len(wanted) < len(stored) else {}
            table = self._read_tracks(part, list(dict.fromkeys([*columns, *conditions])))
            for name, values in conditions.items():
                table = table.filter(pc.is_in(table[name], values))
            tables.append(table.select(columns))
        tracks = self._as_tracks(tables)
        return in_physical_units(tracks, self.scale) if physical else tracks

    def parts(self, *, columns: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        """Read all of `tracks` in pieces, for a run that is too large for the memory.

        Args:
            columns: Only these columns.

        Returns:
            Track tables in order of time, each a few megabytes of whole frames, in model units.
        """
        tables = (self._read_tracks(part, self._known(columns)) for part in self._tracks)
        return (self._as_tracks([table]) for table in tables if len(table))

    def fields_at(self, time: float) -> list[FieldPicture]:
        """The latest stored picture of each field that is there at some time.

        Args:
            time: In model units.

        Returns:
            Pictures, each with the field's `name`, its own `time`, its `bounds` in model lengths,
            and the `levels` in rows from low y to high. That of a micropattern also has a
            `pattern`, with the exact `region`, its `level`, and the level `outside`.
        """
        found = []
        for entries in self._picture_index.values():
            before = bisect.bisect_right(entries, max(time, tidy(time)), key=lambda entry: entry[0])
            found += [load() for _, load in entries[:before][-1:]]
        return [picture for picture in found if picture.levels.size]

    def export(
        self, path: str | os.PathLike[str], *, overwrite: bool = False, contacts: bool = False
    ) -> None:
        """Write the tracks for other programs.

        Times, lengths and velocities are in the units of `scale`. Forces, stresses and signals stay
        in model units.

        Args:
            path: A file that ends in .csv, or in .gsd for OVITO and freud.
            overwrite: Whether to replace that file if it exists.
            contacts: Whether to write the log of contacts instead, as .csv.
        """
        export(self, Path(path).expanduser(), overwrite, contacts)

    def _known(self, columns: Sequence[str] | None) -> list[str]:
        names = [columns] if isinstance(columns, str) else list(columns or self.columns)
        for name in set(names).difference(self.columns):
            advice = suggestion(name, self.columns)
            if name in OBSERVABLES:
                advice = 'Run it with record = ["forces"].'
            raise InputError(f"tracks has no column '{name}'. {advice}")
        return names

    def _moment(self, given: Any) -> float:
        return given if isinstance(given, float) else self.scale.model_time("time", given)

    def _times_in(self, part: int) -> np.ndarray:
        if part not in self._times:
            self._times[part] = read_part(self._tracks[part], ["time"])["time"].unique().to_numpy()
        return self._times[part]

    def _read_tracks(self, part: Part, columns: list[str]) -> pa.Table:
        """Until growth began, cells had the radii of their birth."""
        table = read_part(part, columns)
        if "radius" not in columns or not np.isnan(radii := table["radius"].to_numpy()).any():
            return table
        ids = read_part(part, ["cell"])["cell"].to_numpy()
        at_birth = self.cells.set_index("cell")["radius"].loc[ids]
        radii = np.where(np.isnan(radii), at_birth, radii)
        return table.set_column(columns.index("radius"), "radius", pa.array(radii))

    def _as_pandas(self, tables: list[pa.Table]) -> pd.DataFrame:
        joined = pa.concat_tables(tables)
        table = joined.to_pandas(use_threads=len(joined) > _ROWS_WORTH_THREADS)
        if "kind" in table:
            kinds = [cells["kind"] for cells in self.info["scenario"]["cells"]]
            table["kind"] = table["kind"].cat.set_categories(kinds)
        return table

    def _as_tracks(self, tables: list[pa.Table]) -> pd.DataFrame:
        table = self._as_pandas(tables)
        table.attrs = copy.deepcopy(self._context)
        return table

    @cached_property
    def _context(self) -> dict[str, Any]:
        geometry, mechanics = self.geometry, self.info["scenario"]["mechanics"]
        context: dict[str, Any] = {"period": list(geometry.period)} if geometry.period else {}
        if geometry.floor is not None and geometry.has_walls:
            removals = sorted(set(self.info["removed_obstacles"].values()))
            *earlier, context["arena"] = map(self._open_floor, [-np.inf, *removals])
            if earlier:
                context["earlier_arenas"] = list(map(list, zip(removals, earlier, strict=True)))
        if "radius" not in self.columns:  # or a table without that column would have those at birth
            context["radius"] = self._radii
        context["contact_range"] = mechanics["contact_range"]
        if any(each.get("adhesion") for each in (mechanics, *mechanics.get("pairs", ()))):
            context["adhesion_range"] = mechanics["adhesion_range"]
        return context

    def _open_floor(self, time: float) -> Outline:
        """A wall of no thickness leaves a slit, along which cells keep their distance."""
        geometry = self.geometry_at(time)
        if not geometry.obstacles:
            return Outline(self.info["geometry"]["floor"])
        walls = shapely.union_all([geometry.with_images(shape) for _, shape in geometry.obstacles])
        slit = 1e-9 * shapely.length(geometry.floor)
        return Outline(shapely.difference(geometry.floor, walls.buffer(slit, quad_segs=1)).wkt)

    @cached_property
    def _radii(self) -> float | Radii:
        """One number if all cells are alike, which spares reading their table."""
        kinds = self.info["scenario"]["cells"]
        radii = {kind["radius"] for kind in kinds}
        if len(radii) == 1 and not any(kind.get("spread", {}).get("radius") for kind in kinds):
            return radii.pop()
        return Radii.of(self.cells)

    @cached_property
    def _picture_index(self) -> dict[int, list[tuple[float, Callable[[], FieldPicture]]]]:
        index: dict[int, list] = {}
        for stored in self._pictures:
            if isinstance(stored, FieldPicture):
                index.setdefault(stored.field, []).append((stored.time, stored._replace))
                continue
            with _arrays(stored) as part:
                for number, header in enumerate(json.loads(str(part["index"]))):
                    blank = _without_levels(*header)
                    load = partial(_load_picture, stored, number, blank)
                    index.setdefault(blank.field, []).append((blank.time, load))
        return index


def _each(values: Any) -> Iterable:
    return values if isinstance(values, Iterable) and not isinstance(values, str) else [values]


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Open the run again.") from None
    except MemoryError:
        raise
    except (*layout.DAMAGE, pa.ArrowException) as error:
        raise layout.damaged(path, error) from None


def _track_schema(columns: list[str]) -> pa.Schema:
    types = {
        name: pa.from_numpy_dtype(observable.dtype) for name, observable in OBSERVABLES.items()
    }
    types |= dict(zip(TRACKS.names, TRACKS.types, strict=True))
    return pa.schema({name: types.get(name, pa.float64()) for name in columns})


def read_part(part: Part, columns: list[str] | None = None) -> pa.Table:
    """One part of the tracks, the cells or the contacts."""
    if not isinstance(part, Path):
        return _completed(part, columns, {}) if columns else part
    schema = {layout.CELLS: _CELLS, layout.CONTACTS: contact_log.SCHEMA}.get(part.parent.name)
    wanted = schema or _track_schema(columns or TRACKS.names)
    with _reading(part), pq.ParquetFile(part, page_checksum_verification=True) as file:
        table = file.read(wanted.names, use_threads=False)
        # With no column at all, the table would not know its length.
        table = table if table.num_columns else file.read(["time"], use_threads=False)
        return _completed(table, wanted.names, DEFAULTS if schema else {}).cast(wanted)


def _completed(table: pa.Table, columns: list[str], defaults: dict[str, float]) -> pa.Table:
    """A parameter may be younger than a run, and a column of the tracks younger than a part."""
    for name in set(columns).difference(table.column_names, TRACKS.names):
        table = table.append_column(name, pa.repeat(defaults.get(name, np.nan), len(table)))
    return table.select(columns)


@contextlib.contextmanager
def _arrays(path: Path) -> Iterator[Any]:
    with _reading(path), path.open("rb") as file, np.load(file) as part:
        yield part


def _without_levels(
    field: int,
    name: str,
    time: float,
    is_light: bool,
    bounds: Any,
    is_ligand: bool = False,
    pattern: Any = None,
) -> FieldPicture:
    shape = pattern and Pattern(shapely.from_wkb(pattern[0]), *pattern[1:])
    blank = FieldPicture(field, name, time, is_light, tuple(bounds), np.empty(0))
    return blank.of_floor(is_ligand, shape)


def _load_picture(path: Path, number: int, blank: FieldPicture) -> FieldPicture:
    with _arrays(path) as part:
        return blank._replace(levels=part[f"arr_{number}"])


def open_run(folder: str | os.PathLike[str]) -> Run:
    """Open a run folder, finished or not. It runs no code from the folder.

    Args:
        folder: A folder that `simulate` or `mucells run` wrote.

    Returns:
        The `Run`, with the frames that it has at this moment. They are read when asked for.
    """
    folder = Path(folder).expanduser()
    info = layout.read_info(folder)
    tracks = layout.parts(folder.absolute(), layout.TRACKS)
    count = max(max(tracks, default=-1) + 1, info.get("parts", 0))
    if missing := [number for number in range(count) if number not in tracks]:
        more = f", and {len(missing) - 1} more" * (len(missing) > 1)
        first = layout.part_path(folder, layout.TRACKS, missing[0])
        warn(f"{first} is missing{more}, so the run has a gap.")
    cells, pictures, contacts = (
        [path for number, path in layout.parts(folder.absolute(), name).items() if number < count]
        for name in (layout.CELLS, layout.FIELDS, layout.CONTACTS)
    )
    if info["finished"] and "contacts" in info["scenario"].get("record", ()):
        contacts.append(folder.absolute() / layout.ONGOING)
    return Run(info, list(tracks.values()), cells, pictures, folder, contacts)
