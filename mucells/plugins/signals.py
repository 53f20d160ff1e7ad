"""A signal: a level that each cell or each unit carries, and that rules produce and read."""

import re
from typing import Literal

from pydantic import field_validator

from mucells.errors import InputError
from mucells.kernel.state.quantities import OBSERVABLES, PARAMETERS
from mucells.support.scale import Rate
from mucells.validation import Label, Number, Table

# A signal is a column of the track table, which people join with the table of cells.
_COLUMNS = {
    *("time", "frame", "cell", "kind", "x", "y", "fx", "fy", "active", "spins", "experiment"),
    *("parent", "born", "units", *PARAMETERS, *OBSERVABLES),
}


class Signal(Table):
    """ds/dt = production − decay × s, and `spreading` is diffusion round the rim."""

    name: Label
    per: Literal["cell", "unit"] = "cell"
    initial: Number = 0.0
    decay: Rate = 0.0
    spreading: Rate = 0.0

    _is_implied: bool = False  # by a rule, and not listed in the scenario

    @field_validator("name")
    @classmethod
    def _fits_a_column(cls, name: str) -> str:
        if name in _COLUMNS:
            raise InputError(f"'{name}' is a column of the results already. Choose another name.")
        if not re.fullmatch(r"[^\W\d]\w*", name):
            raise InputError(f"'{name}' should be letters, digits and _, with a letter first")
        return name
