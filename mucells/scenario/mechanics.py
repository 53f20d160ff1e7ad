"""The `[mechanics]` table."""

from typing import Annotated

import numpy as np

from mucells.support.scale import PER_LENGTH, Distance, Length
from mucells.validation import Label, NonNegative, Table


class PairAdhesion(Table):
    kinds: tuple[Label, Label]
    adhesion: NonNegative


class Mechanics(Table):
    collisions: bool = True
    stiffness: Annotated[NonNegative, PER_LENGTH] = 20.0
    adhesion: NonNegative = 0.0
    adhesion_range: Length = 0.5
    adhesion_signal: Label | None = None
    contact_range: Distance = 0.2
    pairs: tuple[PairAdhesion, ...] = ()

    def adhesion_between(self, kinds: list[str]) -> np.ndarray:
        matrix = np.full((len(kinds), len(kinds)), self.adhesion)
        for pair in self.pairs:
            one, other = (kinds.index(kind) for kind in pair.kinds)
            matrix[one, other] = matrix[other, one] = pair.adhesion
        return matrix

    @property
    def strongest_adhesion(self) -> float:
        return max([self.adhesion, *(pair.adhesion for pair in self.pairs)])

    @property
    def reach(self) -> float:
        """The widest gap across which two cells interact."""
        return max(self.contact_range, self.adhesion_range if self.strongest_adhesion else 0.0)
