"""A polygon that compiled code can ask whether it contains a point."""

from mucells.jit.structs import Floats, Struct, opener


class Region(Struct, varying=()):
    """A polygon, given as WKT or a shapely geometry."""

    edges: Floats  # rows of x, y, and the y and the run per rise that lead to the other end
    count: int
    left: float
    bottom: float
    right: float
    top: float

    def contains(self, x: float, y: float) -> bool:
        """Test a point against the polygon.

        Args:
            x: The point's x, in model lengths.
            y: Its y.

        Returns:
            Whether it is inside.
        """
        if not (self.left <= x <= self.right and self.bottom <= y <= self.top):
            return False
        edges, inside = self.edges, False
        for edge in range(self.count):
            level = (edges[edge, 1] > y) != (edges[edge, 2] > y)
            inside ^= level & (x < edges[edge, 0] + (y - edges[edge, 1]) * edges[edge, 3])
        return inside


region_at = opener(Region)
