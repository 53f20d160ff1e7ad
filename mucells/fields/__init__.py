"""The built-in attractants and lights, one per file."""

from mucells.fields.adapted_gradient import adapted_gradient
from mucells.fields.diffusing import diffusing
from mucells.fields.level_map import level_map
from mucells.fields.light_patch import light_patch
from mucells.fields.linear_gradient import linear_gradient
from mucells.fields.pattern import pattern
from mucells.fields.point_source import point_source
from mucells.fields.rim_light import rim_light

__all__ = [
    "adapted_gradient",
    "diffusing",
    "level_map",
    "light_patch",
    "linear_gradient",
    "pattern",
    "point_source",
    "rim_light",
]
