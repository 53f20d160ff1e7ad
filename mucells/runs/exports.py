"""A run's tracks and contacts for other programs, in physical units, written part by part."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from mucells.arena.geometry import Bounds, Geometry
from mucells.errors import InputError, import_extra
from mucells.runs.csv_files import write_parts
from mucells.runs.physical import convert
from mucells.support.files import whole_path
from mucells.support.folders import check_files
from mucells.support.scale import TIME, TRACK_COLUMNS, Dimension, Scale, with_unit


class Results(Protocol):
    """What an export reads of a `Run`."""

    info: dict[str, Any]

    @property
    def scale(self) -> Scale: ...
    @property
    def geometry(self) -> Geometry: ...
    @property
    def cells(self) -> pd.DataFrame: ...
    @property
    def columns(self) -> list[str]: ...
    @property
    def times(self) -> np.ndarray: ...
    @property
    def contacts(self) -> pd.DataFrame: ...
    def parts(self, *, columns: Sequence[str] | None = None) -> Iterator[pd.DataFrame]: ...


def export(run: Results, path: Path, overwrite: bool, contacts: bool) -> None:
    writer = {".csv": _write_csv, ".gsd": _write_gsd}.get(path.suffix.lower())
    if contacts:
        if writer is not _write_csv:
            raise InputError(f"{path} should end in .csv, which is the one format for contacts")
        writer = _write_contacts
    if writer is None:
        raise InputError(f"{path} should end in .csv or .gsd")
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}")
    check_files(path.parent, [path.name], overwrite)
    if not len(run.times):
        raise InputError("the run has no frame with cells, so there is nothing to export")
    with whole_path(path) as partial:
        writer(run, partial)


def _write_csv(run: Results, path: Path) -> None:
    with path.open("wb") as file:
        write_parts(_physical_parts(run), file)


def _physical_parts(run: Results) -> Iterator[pd.DataFrame]:
    scale, cells = run.scale, run.cells.set_index("cell")
    parents = cells["parent"].astype("Int64").mask(cells["parent"] == 0)
    for part in run.parts():
        if parents.notna().any():
            part.insert(3, "parent", part["cell"].map(parents))
        yield _with_units(part, TRACK_COLUMNS, scale)


def _write_contacts(run: Results, path: Path) -> None:
    table = _with_units(run.contacts.copy(), {"start": TIME, "stop": TIME}, run.scale)
    with path.open("wb") as file:
        write_parts([table], file)


def _with_units(
    table: pd.DataFrame, dimensions: Mapping[str, Dimension], scale: Scale
) -> pd.DataFrame:
    convert(table, dimensions, scale)
    return table.rename(columns={n: with_unit(n, scale.unit(d)) for n, d in dimensions.items()})


def _write_gsd(run: Results, path: Path) -> None:
    hoomd, scale, cells = import_extra("gsd.hoomd", "gsd"), run.scale, run.cells.set_index("cell")
    low, high = np.reshape(run.geometry.bounds or _extent(run), (2, 2)) * scale.length
    size = (high - low).astype(np.float32)
    kinds = list(map(_ascii, cells["kind"].cat.categories))
    more = run.info.get("more_columns", [])
    with hoomd.open(path, "w") as file:
        for part in run.parts(
            columns=["time", "cell", "kind", "x", "y", "fx", "fy", "active", *more]
        ):
            convert(part, TRACK_COLUMNS, scale)
            for time, rows in part.groupby("time"):
                frame = hoomd.Frame()
                frame.configuration.step, frame.configuration.dimensions = len(file), 2
                frame.configuration.box = [*size, 0, 0, 0, 0]
                particles = frame.particles
                particles.N, particles.types = len(rows), kinds
                particles.typeid = rows["kind"].cat.codes.to_numpy()
                at_birth = scale.length * cells["radius"][rows["cell"]]
                particles.diameter = 2 * rows.get("radius", at_birth).to_numpy()
                _place(particles, rows[["x", "y"]].to_numpy() - low, high - low)
                half, zero = np.arctan2(rows["fy"], rows["fx"]) / 2, np.zeros(len(rows))
                particles.orientation = np.column_stack([np.cos(half), zero, zero, np.sin(half)])
                frame.log = {
                    "time": np.array([time]),
                    "particles/cell": rows["cell"].to_numpy(),
                    "particles/active": rows["active"].to_numpy(),
                    "particles/polarity": np.column_stack([rows["fx"], rows["fy"], zero]),
                } | {f"particles/{_ascii(name)}": rows[name].to_numpy() for name in more}
                file.append(frame)


def _ascii(name: str) -> str:
    """The format's names are ASCII."""
    return name.encode("ascii", "backslashreplace").decode()


def _place(particles: Any, from_corner: np.ndarray, size: np.ndarray) -> None:
    """The format's box is centred on the origin, and holds its lower edges but not its upper."""
    laps, within = np.divmod(from_corner, size)
    half = (size / 2).astype(np.float32)
    places = np.minimum((within - size / 2).astype(np.float32), np.nextafter(half, -half))
    particles.position, particles.image = (np.pad(a, ((0, 0), (0, 1))) for a in (places, laps))


def _extent(run: Results) -> Bounds:
    """A box round all tracks on the endless plane, wide enough that no contact wraps round it."""
    corners = pd.concat(part.agg(["min", "max"]) for part in run.parts(columns=["x", "y"]))
    sizes = run.parts(columns=["radius"]) if "radius" in run.columns else [run.cells]
    margin = 4 * max(table["radius"].max() for table in sizes)
    return (*(corners.min() - margin), *(corners.max() + margin))
