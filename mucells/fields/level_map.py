"""An attractant given as an array or a picture, such as a measured or printed pattern."""

from mucells.plugins import Length, LevelMap, Place, Unit
from mucells.plugins.definition import field


@field
def level_map(
    unit: Unit,
    levels: LevelMap,
    pixel_size: Length = 1.0,
    origin: Place = (0.0, 0.0),
    amplitude: float = 1.0,
) -> float:
    """H = amplitude × the array, interpolated between pixel centres and constant beyond its edge.

    levels: a picture (black 0, white 1, the same way up), a .npy file, or rows from low y to high.
    pixel_size: a length. origin: the place of the lower left corner.
    amplitude: the level where the array is 1.

    >>> try_rule(level_map, unit={"x": 1.0}, levels=[[2, 4]]).level
    3.0
    """
    x, y = (unit.x - origin[0]) / pixel_size, (unit.y - origin[1]) / pixel_size
    return amplitude * levels.sample(x, y)
