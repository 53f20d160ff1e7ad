"""A scenario in a few lines, in the units of its scale, for the displays of it and of its runs."""

from pathlib import PurePath
from typing import Any

from mucells.scenario.arena import SHAPE_KEYS
from mucells.support.scale import LENGTH, TIME, Scale

_MOST_LISTED = 8


def overview(keys: dict[str, Any]) -> dict[str, str]:
    """`keys` are plain values, with the defaults. A row is empty if there is nothing to say."""
    scale = Scale(**keys.get("scale", {}))
    duration, every = (scale.show(keys[key], TIME, 5) for key in ("duration", "record_every"))
    units = [
        f"1 model {name} = {scale.show(1, d)}"
        for name, d in (("length", LENGTH), ("time", TIME))
        if scale.unit(d)
    ]
    return {
        "cells": _listed([_cells(kind, scale) for kind in keys["cells"]]),
        "arena": _arena(keys["arena"], scale),
        **{
            table: _listed([_name(entry) for entry in keys.get(table, ())])
            for table in ("signals", "rules", "fields")
        },
        "protocol": ", ".join(
            _counted(len(keys[table]), table.removesuffix("s"))
            for table in ("events", "inflows", "outflows")
            if keys.get(table)
        ),
        "duration": f"{duration}, with a frame every {every}",
        "scale": ", ".join(units),
    }


def _cells(kind: dict[str, Any], scale: Scale) -> str:
    count = len(kind["positions"]) if "positions" in kind else kind.get("count", 1)
    text = f"{count:,} of the kind '{kind['kind']}', radius {scale.show(kind['radius'], LENGTH)}"
    return (
        text
        + ", growing" * bool(kind.get("growth_rate"))
        + ", with jitter" * bool(kind.get("jitter"))
    )


def _arena(arena: dict[str, Any], scale: Scale) -> str:
    sizes = [
        f"{key.replace('_', ' ')} {scale.show(arena[key], LENGTH, 4)}"
        for key in SHAPE_KEYS[arena["shape"]]
        if isinstance(arena.get(key), int | float)
    ]
    obstacles = [_counted(len(arena["obstacles"]), "obstacle")] if arena.get("obstacles") else []
    return ", ".join([arena["shape"], *sizes, *obstacles])


def _name(entry: dict[str, Any]) -> str:
    name = entry.get("name") or entry.get("effect") or PurePath(entry["use"]).name
    return name if entry.get("enabled", True) else f"{name} (off)"


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _listed(items: list[str]) -> str:
    more = len(items) - _MOST_LISTED
    return "\n".join(items[:_MOST_LISTED] + [f"and {more} more"] * (more > 0))
