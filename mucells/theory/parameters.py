"""The parameters of one cell, which every function of the theory takes as keywords."""

import math
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import i1e

from mucells.errors import InputError, suggestion
from mucells.kernel.state.quantities import DEFAULTS, PARAMETERS

# A simulated cell may do without these, but the theory divides by them.
_DIVIDED_BY = "inhibitor", "off_rate"
_BEYOND_THE_THEORY = "jitter", "growth_rate", "division_area"
NAMES = [name for name in PARAMETERS if name not in _BEYOND_THE_THEORY]


class Parameters(SimpleNamespace):
    def __init__(self, units: int = 32, **given: float) -> None:
        super().__init__(**DEFAULTS | given, units=units)

    @classmethod
    def of(cls, given: dict[str, float]) -> "Parameters":
        """From a user's keywords, which are checked."""
        names = ["units", *PARAMETERS]
        for name, value in given.items():
            if name not in names:
                raise InputError(f"A cell has no parameter '{name}'. {suggestion(name, names)}")
            _check(name, value)
            if name in _BEYOND_THE_THEORY and value:
                raise InputError(
                    f"The theory is of a cell that neither jitters nor grows. Leave out {name}."
                )
        numbers: dict[str, Any] = {
            name: int(value) if name == "units" else float(value) for name, value in given.items()
        }
        return cls(**numbers)

    @property
    def angles(self) -> np.ndarray:
        return 2 * np.pi * np.arange(self.units) / self.units

    @property
    def peclet_per_force(self) -> float:
        return self.flow_coupling * self.radius / self.diffusion

    @property
    def on_rate(self) -> float:
        return self.off_rate / self.inhibition

    def log_central_inhibitor(self, peclet: ArrayLike) -> np.ndarray:
        """ln c at the centre, c = c_tot Pe / (2πR² I₁(Pe)). On the rim, add −Pe cos(θ − φ)."""
        peclet = np.maximum(peclet, 1e-100)  # Pe / I₁(Pe) tends to 2
        uniform = self.inhibitor / (np.pi * self.radius**2)
        return np.log(uniform * peclet / (2 * i1e(peclet))) - peclet


def _check(name: str, value: float) -> None:
    if not (isinstance(value, Real) and math.isfinite(value)):
        raise InputError(f"{name} must be one finite number, not {value!r}.")
    if name == "units" and (value < 3 or value % 1):
        raise InputError(f"units must be a whole number, 3 or more, not {value}.")
    sign = PARAMETERS[name].sign if name in PARAMETERS else "any"
    if name in _DIVIDED_BY or sign == "positive":
        if value <= 0:
            raise InputError(f"{name} must be above zero, not {value}.")
    elif sign == "not negative" and value < 0:
        raise InputError(f"{name} must be zero or more, not {value}.")
