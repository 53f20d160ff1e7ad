"""How a plain Python function becomes a compiled rule or field.

The names here annotate a plug-in's parameters, where the default value does not say enough.
`Unit`, `Other`, `Wall` and `Cell` annotate its first arguments, for an editor's completion.
"""

from mucells.kernel.rules.views import Cell, Neighbour, Other, PairCell, Unit, Wall
from mucells.plugins.parameters import FieldName, LevelMap, Region
from mucells.support.scale import (
    Diffusion,
    Dimension,
    Duration,
    Length,
    Place,
    Rate,
    Speed,
    Velocity,
)
from mucells.validation import NonNegative, Numbers, Point, Positive

__all__ = [
    "Cell",
    "Diffusion",
    "Dimension",
    "Duration",
    "FieldName",
    "Length",
    "LevelMap",
    "Neighbour",
    "NonNegative",
    "Numbers",
    "Other",
    "PairCell",
    "Place",
    "Point",
    "Positive",
    "Rate",
    "Region",
    "Speed",
    "Unit",
    "Velocity",
    "Wall",
]
