"""The `[mechanics]` table."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from mucells.errors import InputError
from mucells.support.scale import PER_LENGTH, Dimension, Distance, Length
from mucells.validation import Label, NonNegative, Table

Friction = Annotated[NonNegative, Dimension(length=-1, time=1)]


class PairOfKinds(Table):
    kinds: tuple[Label, Label]
    adhesion: NonNegative | None = None
    friction: Friction | None = None

    @model_validator(mode="after")
    def _sets_something(self) -> Self:
        if self.adhesion is None and self.friction is None:
            raise InputError("a pair of kinds needs an adhesion, a friction or both")
        return self


class Mechanics(Table):
    collisions: bool = True
    stiffness: Annotated[NonNegative, PER_LENGTH] = 20.0
    adhesion: NonNegative = 0.0
    adhesion_range: Length = 0.5
    adhesion_signal: Label | None = None
    contact_range: Distance = 0.2
    pairs: tuple[PairOfKinds, ...] = ()
    friction: Friction = 0.0

    def between(self, kinds: list[str], key: str) -> np.ndarray:
        """The adhesion or the friction, for each two kinds."""
        matrix = np.full((len(kinds), len(kinds)), getattr(self, key))
        for pair in self.pairs:
            if (value := getattr(pair, key)) is not None:
                one, other = (kinds.index(kind) for kind in pair.kinds)
                matrix[one, other] = matrix[other, one] = value
        return matrix

    def strongest(self, key: str) -> float:
        return max([getattr(self, key), *(getattr(pair, key) or 0 for pair in self.pairs)])

    @property
    def strongest_adhesion(self) -> float:
        return self.strongest("adhesion")

    @property
    def reach(self) -> float:
        """The widest gap across which two cells interact."""
        return max(self.contact_range, self.adhesion_range if self.strongest_adhesion else 0.0)
