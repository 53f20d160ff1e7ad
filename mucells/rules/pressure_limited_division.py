"""Contact inhibition of proliferation: a squeezed cell does not divide.

A confined tissue then grows until division balances death, at its homeostatic pressure (Basan et
al. 2009, arXiv:0902.1730). Without death it ends above `limit`, as the loosest cells divide last.
"""

from mucells.plugins import Cell, Positive
from mucells.plugins.definition import cell_rule


@cell_rule
def pressure_limited_division(cell: Cell, limit: Positive = 2.0) -> None:
    """Lower the `division_rate` in a straight line, from all of it at no pressure to none.

    limit: the pressure at which division stops, a force per length.

    >>> try_rule(pressure_limited_division, cell={"pressure": 0.5}).division_gain
    0.75
    """
    cell.division_gain *= min(max(1 - cell.pressure / limit, 0.0), 1.0)
