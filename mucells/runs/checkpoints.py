"""Checkpoint files: an engine's state, as named arrays and JSON in one .npz file."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from mucells.engine.checkpoint import Checkpoint
from mucells.errors import InputError, warn
from mucells.runs.folder import CHECKPOINTS, DAMAGE
from mucells.support import files

# In the order in which they are tried. A duration that is no multiple of `record_every` cuts the
# last frame short, and a longer run must go on from before that.
LATEST, PREVIOUS, BEFORE_END = "latest.npz", "previous.npz", "before-end.npz"


def write(folder: Path, checkpoint: Checkpoint, name: str = LATEST) -> None:
    path = folder / CHECKPOINTS / name
    if name == LATEST and path.exists():
        with files.writing(path):
            files.replace(path, path.with_name(PREVIOUS))
    with files.whole_file(path) as file:
        state = np.frombuffer(json.dumps(checkpoint.state).encode(), np.uint8)
        contiguous: Any = {key: np.ascontiguousarray(a) for key, a in checkpoint.arrays.items()}
        np.savez(file, state=state, **contiguous)


def read(
    folder: Path, names: tuple[str, ...] = (LATEST, PREVIOUS, BEFORE_END)
) -> Checkpoint | None:
    """The first of these checkpoints that is there and is whole."""
    for path in (folder / CHECKPOINTS / name for name in names):
        try:
            with path.open("rb") as file, np.load(file) as stored:
                arrays = dict(stored)
            return Checkpoint(json.loads(arrays.pop("state").tobytes()), arrays)
        except FileNotFoundError:
            continue
        except PermissionError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except DAMAGE:
            warn(f"{path} is damaged, so the run goes on from an earlier state. No frame is lost.")
    return None


def discard(folder: Path, *names: str) -> None:
    files.remove(*(folder / CHECKPOINTS / name for name in names))
