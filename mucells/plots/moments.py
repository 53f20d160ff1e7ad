"""Which frames a plot shows."""

from typing import TypeAlias

import numpy as np

from mucells.errors import InputError
from mucells.support.scale import Scale

Moment: TypeAlias = float | str | None  # a model time, or a text such as "2 h"


def between(stored: np.ndarray, start: Moment, stop: Moment, scale: Scale) -> np.ndarray:
    times = stored if start is None else stored[stored >= scale.model_time("start", start)]
    times = times if stop is None else times[times <= scale.model_time("stop", stop)]
    if len(stored) and not len(times):
        raise InputError(
            f"no frame lies between start and stop. The run goes from {stored[0]:g} to "
            f"{stored[-1]:g}, in model time."
        )
    return times
