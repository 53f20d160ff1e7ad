"""Catch a radius that was meant in micrometres."""

from mucells.errors import warn
from mucells.scenario.tables import Tables
from mucells.support.scale import LENGTH

_LARGE = 3
# Whoever gives one of these knows that the radius enters the cell's chemistry.
_RESCALING = {"diffusion", "inhibitor", "flow_coupling"}


def warn_of_large_cells(scenario: Tables) -> None:
    """One large kind beside a usual one is meant. If all are large, the unit is the mistake."""
    index, kind = min(enumerate(scenario.cells), key=lambda item: item[1].radius)
    if kind.radius < _LARGE or _RESCALING & kind.model_fields_set:
        return
    scale = scenario.scale
    shown = f", or {scale.show(kind.radius, LENGTH)}" if scale.length_unit else ""
    meant = f"{kind.radius:g} {scale.length_unit or 'µm'}"
    warn(
        f"cells.{index}.radius is {kind.radius:g} model lengths{shown}. That is another cell than "
        "one of radius 1, with its own speed and persistence, and not just a larger one. For cells "
        f'of {meant}, leave radius out and write length = "{meant}" under [scale]. To keep this '
        "radius without the warning, give the kind's diffusion too."
    )
