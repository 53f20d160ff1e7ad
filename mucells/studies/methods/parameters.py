"""The table of parameters, in the units of the scenario's scale."""

import re
from pathlib import PurePath

import numpy as np
import shapely

from mucells.kernel.state.quantities import PARAMETERS
from mucells.studies.methods.protocol import Protocol, Setting
from mucells.support.scale import LENGTH, PLAIN, TIME, Dimension, Scale

HEADER = "Key", "Value", "Unit", "Meaning"
_MOST_LISTED = 12
_WKT = re.compile(r"\s*((MULTI)?(POLYGON|LINESTRING|POINT)|GEOMETRYCOLLECTION)\s*\(")


def shown_in(scale: Scale) -> Scale:
    """Where the scale names no unit, L and T stand for the model's."""
    units = {"length_unit": scale.length_unit or "L", "time_unit": scale.time_unit or "T"}
    return scale.model_copy(update=units)


def caption(scale: Scale) -> str:
    length = f"is {scale.show(1, LENGTH, 6)}" if scale.length_unit else "is written L"
    time = f"is {scale.show(1, TIME, 6)}" if scale.time_unit else "is written T"
    return (
        f"Parameters. The model's unit of length {length}, and its unit of time {time}. Forces, "
        "formulas and other values without a unit are in model units. Keys that were left at zero "
        "or unset are omitted."
    )


def rows(protocol: Protocol) -> list[tuple[str, str, str, str]]:
    scale, found = shown_in(protocol.scale), []
    for setting in protocol.settings:
        value, dimension = _value(setting, scale)
        when = "" if setting.since is None else f", at {scale.show(setting.since, TIME, 6)}"
        found.append((setting.key + when, value, scale.unit(dimension), _meaning(setting)))
    return found


def _value(setting: Setting, scale: Scale) -> tuple[str, Dimension]:
    value, dimension = setting.value, setting.dimension or PLAIN
    if isinstance(value, bool):
        return str(value).lower(), PLAIN
    if isinstance(value, str):
        if _WKT.match(value) and (shape := shapely.from_wkt(value, on_invalid="ignore")):
            low, high = (_numbers(c * scale.length) for c in np.reshape(shape.bounds, (2, 2)))
            return f"a {shape.geom_type.lower()} between {low} and {high}", LENGTH
        is_path = setting.name != "kind" and re.fullmatch(r"(/|[A-Z]:\\).*\.\w+", value)
        return PurePath(value).name if is_path else value, PLAIN
    if isinstance(value, int) and dimension == PLAIN:
        return str(value), PLAIN
    if isinstance(value, list) and any(isinstance(item, str) for item in value):
        return ", ".join(map(str, value)), PLAIN
    if np.size(value) > _MOST_LISTED:
        return f"{' × '.join(map(str, np.shape(value)))} numbers", dimension
    return _numbers(np.multiply(value, scale.factor(dimension))), dimension


def _numbers(values: np.ndarray) -> str:
    return f"({', '.join(map(_numbers, values))})" if values.ndim else f"{values:.6g}"


def _meaning(setting: Setting) -> str:
    """As it is declared: with the cells' parameters, or in the docstring of a rule or field."""
    if setting.key.startswith("cells.") and setting.name in PARAMETERS:
        is_spread = ".spread." in setting.key
        return "relative standard deviation" if is_spread else PARAMETERS[setting.name].meaning
    text = (setting.owner and setting.owner.__doc__) or ""
    name = re.escape(setting.key.split(".")[2]) if text else ""
    found = re.search(rf"(?:^|\. ){name}: (.+?)\.(?:\s|$)", text, re.MULTILINE)
    return found[1] if found else ""
