"""How a report words its measures and sets, and the units in which it shows them."""

import re
from collections.abc import Sequence

import pandas as pd

from mucells.studies.assays.assay import Assay
from mucells.studies.assays.rule_sets import PLUS
from mucells.support.scale import Scale, with_unit

_ENDINGS = {"_deg": "°", "_radii": "radii"}


def words(name: object) -> str:
    return str(name).replace("_", " ")


def quantity(assay: Assay, name: object, scale: Scale) -> str:
    """A measure or the varied value in a few words, with its unit."""
    name = str(name)
    ending = next((ending for ending in _ENDINGS if name.endswith(ending)), "")
    unit = _ENDINGS.get(ending) or _unit(assay, name, scale)[1]
    return with_unit(assay.labels.get(name) or words(name.removesuffix(ending)), unit)


def in_units(assay: Assay, summary: pd.DataFrame, scale: Scale) -> pd.DataFrame:
    factors = [_unit(assay, name, scale)[0] for name in summary["measure"]]
    return summary.assign(**summary[["mean", "low", "high"]].mul(factors, axis=0))


def short_names(names: Sequence[str]) -> tuple[list[str], str]:
    """The names of the control and the sets, less what all sets share, and a line on that."""
    control, *sets = ([words(re.sub(", *", ", ", p)) for p in PLUS.split(n)] for n in names)
    shared = [part for part in sets[0] if len(sets) > 1 and all(part in each for each in sets)]
    if not shared:
        return [" + ".join(parts) for parts in (control, *sets)], ""
    own = ([part for part in parts if part not in shared] for parts in sets)
    short = [" + ".join(["…", *parts]) if parts else "… alone" for parts in own]
    return [*control, *short], f"… is {' + '.join(shared)}"


def _unit(assay: Assay, name: str, scale: Scale) -> tuple[float, str]:
    return {
        None: (1.0, ""),
        "length": (scale.length, scale.length_unit),
        "time": (scale.time, scale.time_unit),
        "speed": (scale.speed, scale.speed_unit),
        "rate": (1 / scale.time, scale.time_unit and f"1/{scale.time_unit}"),
    }[assay.dimensions.get(name)]
