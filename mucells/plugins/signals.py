"""A signal: a level that each cell or each unit carries, and that rules produce and read."""

import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from mucells.errors import InputError
from mucells.kernel.state.quantities import OBSERVABLES, PARAMETERS
from mucells.support.scale import Dimension, Rate
from mucells.validation import Label, NonNegative, Number, Table

# A signal is a column of the track table, which people join with the table of cells.
RESERVED = {
    *("time", "frame", "cell", "kind", "x", "y", "fx", "fy", "active", "spins", "experiment"),
    *("parent", "born", "units", *PARAMETERS, *OBSERVABLES),
} - {"jitter", "growth_rate", "division_area"}  # which scenarios had as signals first
Noise = Annotated[NonNegative, Dimension(time=-0.5)]


class Signal(Table):
    """ds = (production − decay × s) dt + noise dW, and `spreading` is diffusion round the rim."""

    name: Label
    per: Literal["cell", "unit"] = "cell"
    initial: Number = 0.0
    decay: Rate = 0.0
    spreading: Rate = 0.0
    noise: Noise = 0.0
    initial_deviation: NonNegative = 0.0
    at_division: Literal["copy", "halve", "reset"] = "copy"

    _is_implied: bool = False  # by a rule, and not listed in the scenario

    @field_validator("name")
    @classmethod
    def _fits_a_column(cls, name: str) -> str:
        if name in RESERVED:
            raise InputError(f"'{name}' is a column of the results already. Choose another name.")
        if not re.fullmatch(r"[^\W\d]\w*", name):
            raise InputError(f"'{name}' should be letters, digits and _, with a letter first")
        return name


FROM_PARAMETERS = "decay", "noise", "initial_deviation"
_NUMBER_FIRST = Field(0.0, union_mode="left_to_right")


class DeclaredSignal(Signal):
    """By a rule, which may give these as formulas of its parameters."""

    decay: Rate | str = _NUMBER_FIRST  # type: ignore[assignment]
    noise: Noise | str = _NUMBER_FIRST  # type: ignore[assignment]
    initial_deviation: NonNegative | str = _NUMBER_FIRST  # type: ignore[assignment]
