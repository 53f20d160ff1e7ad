"""Mesa's tools that make models: the Reset button of `SolaraViz`, and `batch_run`.

Each calls the model's class and leaves out what it knows, so that is read off the call stack.
"""

import inspect
import numbers
import random
from collections.abc import Sequence
from typing import Any

import numpy as np

from mucells.errors import InputError, warn

_STREAMS = np.random.Generator, np.random.BitGenerator, np.random.SeedSequence


def whole_seed(seed: Any) -> Any:
    """A whole number for any seed that Mesa takes. What it refuses is left to the scenario."""
    if isinstance(seed, (*_STREAMS, Sequence, np.ndarray)) and not isinstance(seed, str | bytes):
        try:
            return int(np.random.default_rng(seed).integers(2**32))  # type: ignore[arg-type]
        except (TypeError, ValueError):
            raise InputError("a list as a seed should hold whole numbers from 0 up") from None
    if isinstance(seed, numbers.Integral) and int(seed) >= 2**63:  # such as SeedSequence().entropy
        return whole_seed([int(seed)])
    return seed


def legacy_seed(seed: Any) -> Any:
    """As `whole_seed`, for Mesa's older `seed=`, which takes what Python's `random` does."""
    if isinstance(seed, str) and seed.isdecimal():  # from a text box
        seed = int(seed)
    is_number = isinstance(seed, int | float)
    if isinstance(seed, str | bytes) or (is_number and (seed < 0 or seed % 1 > 0)):
        return random.Random(seed).getrandbits(32)
    return whole_seed(seed)


def model_being_reset() -> Any:
    button = _variables_of("do_reset", "mesa.visualization.solara_viz")
    return button["model"].value if "model" in button else None


def warn_of_equal_replicates(seed: int) -> None:
    """For a model that was given no seed, and so takes its scenario's."""
    run = _variables_of("_model_run_func", "mesa.batchrunner")
    if not run or seed in (run["kwargs"].get("seed"), run["kwargs"].get("rng")):
        return
    asked = _variables_of("batch_run", "mesa.batchrunner").get("parameters", {})
    # Mesa 3.5 overwrites an `rng` among the parameters.
    if run["iteration"] > 0 or (asked.get("rng") is not None and run["kwargs"]["rng"] is None):
        warn(
            f"the replicates of this batch_run are identical, because each takes the scenario's "
            f'seed, {seed}. Put "seed": range(10) among the parameters, in place of iterations or '
            "rng. A subclass must pass that on to MUModel."
        )


def _variables_of(function: str, module: str) -> dict[str, Any]:
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_code.co_name == function and frame.f_globals.get("__name__") == module:
            return dict(frame.f_locals)
    return {}
