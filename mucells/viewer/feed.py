"""What the canvas needs from whatever it shows, be that a running model or a stored run."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from mucells.arena.geometry import Bounds, Geometry
from mucells.engine.field_picture import FieldPicture
from mucells.support.scale import Scale

OBSERVED = "pressure", "neighbours"  # the observables that the page shows


class Snapshot(NamedTuple):
    """All cells at one time, in order of id."""

    time: float
    ids: np.ndarray
    kinds: np.ndarray
    units: np.ndarray
    places: np.ndarray  # unwrapped
    forces: np.ndarray
    parameters: np.ndarray  # records with a field for each parameter of a cell
    founder_radii: np.ndarray  # at which each would hold just its `inhibitor`
    spins: np.ndarray  # a row of bytes for each cell, with unit 0 in the lowest bit
    blocked: np.ndarray  # likewise

    def row_of(self, cell: int | None) -> int | None:
        rows = np.flatnonzero(self.ids == cell)
        return int(rows[0]) if len(rows) else None


class Feed(ABC):
    now: Snapshot
    before: Snapshot | None  # one step earlier, for velocities
    kinds: list[str]
    scale: Scale
    # Rises when `now` does not follow on from what was shown, so that trails start afresh.
    jumps = 0
    playing = False  # whether a further frame will follow at once
    # In a comparison this is the variant: what it is played beside, and how it differs from that.
    original: "Feed | None" = None
    differences = ""

    @property
    @abstractmethod
    def geometry(self) -> Geometry: ...

    @property
    @abstractmethod
    def quantities(self) -> list[str]:
        """The names that `levels` takes: the observables, a changing radius, and the signals."""

    @abstractmethod
    def levels(self, name: str, rows: slice = slice(None)) -> np.ndarray:
        """For those rows of `now`, a number each or, if it is known by unit, a row of them."""

    def shown_levels(self, name: str, rows: slice = slice(None)) -> np.ndarray:
        """In the units of the scale, which only the radius has."""
        return self.levels(name, rows) * (self.scale.length if name == "radius" else 1)

    @abstractmethod
    def refresh(self) -> None:
        """Bring `now` and `before` up to date."""

    @abstractmethod
    def pictures(self, view: Bounds | None) -> list[FieldPicture]:
        """The fields. On the endless plane, `view` is the part of it that is on the screen."""

    @abstractmethod
    def patterns(self) -> list[FieldPicture]:
        """The micropatterns, which are drawn from their shapes and are not among `pictures`."""

    @abstractmethod
    def scene_extras(self) -> dict[str, Any]:
        """What else the browser is told once."""

    @abstractmethod
    def frame_extras(self) -> dict[str, Any]:
        """What else the browser is told with each frame."""
