"""One run of a sweep, as a worker does it."""

import functools
import gc
import math
import numbers
import pickle
import sys
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mucells.errors import InputError
from mucells.support.curves import CurvePoint

# The measures of a run, or why there are none.
Outcome = dict[str, float] | str

_LONGEST_CURVE = 5000  # each point is a column


class WithTracks(NamedTuple):
    """The tracks travel back as the bytes of a Parquet file, since a worker may have no disk."""

    measures: dict[str, float]
    tracks: bytes


def run_packed(packed: bytes, seed: int) -> Any:
    try:
        function = pickle.loads(packed)
    except Exception as error:
        return f"the worker cannot load the scenario and measure: {describe(error)}"
    try:
        outcome = function(seed)
    except Exception as error:  # the rest of its bundle must go on
        outcome = f"the cluster could not start the run: {describe(error)}"
    # A model refers to itself, so its arrays would otherwise pile up until a rare full collection.
    gc.collect()
    _freeze_libraries(len(sys.modules))
    return outcome


@functools.cache
def _freeze_libraries(_modules: int) -> None:
    """Leave all that runs have imported out of later collections, which makes them quick."""
    gc.freeze()


def run_one(
    scenario: Any, measure: Callable, seed: int, *, keep: bool = False
) -> Outcome | WithTracks:
    from mucells.simulation import simulate

    try:
        run = simulate(scenario, seed=seed, threads=1)
        measures = _as_numbers(measure(run))
        return WithTracks(measures, run.read().to_parquet()) if keep else measures
    except (Exception, SystemExit) as error:  # the other runs must go on
        return describe(error)


def describe(error: BaseException) -> str:
    """One line for the table, with the place in the user's code if there is one."""
    if isinstance(error, InputError):
        return " ".join(str(error).split())
    package = Path(__file__).parents[2]
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if "site-packages" not in frame.filename and package not in Path(frame.filename).parents
    ]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return " ".join(f"{type(error).__name__}: {error}{place}".split())


def _as_numbers(measured: Any) -> dict[str, float]:
    if _is_number(measured):
        measured = {"value": measured}
    elif hasattr(measured, "_asdict"):
        measured = measured._asdict()
    elif not isinstance(measured, Mapping) and not hasattr(measured, "items"):
        raise InputError(
            f"the measure should return a number or a dict of them, not {type(measured).__name__}"
        )
    found = {}
    for name, value in measured.items():
        if value is None or _is_number(value):
            found[str(name)] = float("nan" if value is None else value)
        else:
            found |= _points_of(str(name), value)
    return found


def _points_of(name: str, curve: Any) -> dict[str, float]:
    import pandas as pd

    if isinstance(curve, pd.DataFrame):
        parts = (_points_of(f"{name}.{column}", values) for column, values in curve.items())
        return {key: value for part in parts for key, value in part.items()}
    is_named = isinstance(curve, pd.Series) and curve.index.name is not None
    if not (is_named and curve.index.dtype.kind in "iuf" and curve.dtype.kind in "biuf"):
        raise InputError(
            f"the measure '{name}' should be one number, or a curve: a Series of numbers whose "
            f"index is numeric and has a name. It is a {type(curve).__name__}."
        )
    if len(curve) > _LONGEST_CURVE:
        raise InputError(f"the curve '{name}' has over {_LONGEST_CURVE:,} points. Thin it.")
    places = [CurvePoint(name, str(curve.index.name), float(at)) for at in curve.index]
    if len(set(map(str, places))) < len(places) or not all(math.isfinite(p.at) for p in places):
        raise InputError(f"the curve '{name}' needs distinct, finite values of {curve.index.name}")
    values = curve.to_numpy(float, na_value=math.nan).tolist()
    return dict(zip(map(str, places), values, strict=True))


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) or getattr(value, "shape", None) == ()
