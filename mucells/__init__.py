"""Collective cell migration with motile-unit cells."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

# Each name is imported on first use, so that the command line starts at once.
_HOMES = {
    "InputError": "errors",
    "InputWarning": "errors",
    "MUCell": "cell",
    "MUModel": "model",
    "Run": "runs.run",
    "Scenario": "scenario",
    "cell_rule": "plugins.definition",
    "contact_rule": "plugins.definition",
    "field": "plugins.definition",
    "join_tracks": "tracks",
    "open_run": "runs.run",
    "pair_rule": "plugins.definition",
    "read_tracks": "tracks",
    "resume": "simulation",
    "simulate": "simulation",
    "sweep": "studies.sweeps",
    "try_rule": "plugins.trial",
    "unit_rule": "plugins.definition",
    "wall_rule": "plugins.definition",
}
_SUBPACKAGES = ("analysis", "arena", "fields", "plots", "plugins", "rules", "theory")

__all__ = [
    "InputError",
    "InputWarning",
    "MUCell",
    "MUModel",
    "Run",
    "Scenario",
    "cell_rule",
    "contact_rule",
    "field",
    "join_tracks",
    "open_run",
    "pair_rule",
    "read_tracks",
    "resume",
    "simulate",
    "sweep",
    "try_rule",
    "unit_rule",
    "wall_rule",
]

if TYPE_CHECKING:
    from mucells.cell import MUCell
    from mucells.errors import InputError, InputWarning
    from mucells.model import MUModel
    from mucells.plugins.definition import (
        cell_rule,
        contact_rule,
        field,
        pair_rule,
        unit_rule,
        wall_rule,
    )
    from mucells.plugins.trial import try_rule
    from mucells.runs.run import Run, open_run
    from mucells.scenario import Scenario
    from mucells.simulation import resume, simulate
    from mucells.studies.sweeps import sweep
    from mucells.tracks import join_tracks, read_tracks


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"mucells.{_HOMES[name]}"), name)
    if name in _SUBPACKAGES:
        return importlib.import_module(f"mucells.{name}")
    raise AttributeError(f"module 'mucells' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted([*_HOMES, *_SUBPACKAGES])
