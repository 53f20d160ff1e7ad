"""Keep a run's folder up to date, so that the run can go on from it whenever it is stopped.

The frames up to a checkpoint are always stored before the checkpoint is.
"""

import json
import time as clock
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

import pyarrow.compute as pc
import tomli_w

from mucells.engine.checkpoint import Checkpoint, capture, restore
from mucells.engine.engine import Engine
from mucells.errors import InputError, warn
from mucells.runs import checkpoints
from mucells.runs import folder as layout
from mucells.runs.checkpoints import BEFORE_END, LATEST, PREVIOUS
from mucells.runs.inputs import Inputs
from mucells.runs.recorder import Recorder, describe, versions
from mucells.runs.replay import Replay
from mucells.runs.run import open_run, read_part
from mucells.runs.writers import FolderWriter
from mucells.scenario import Scenario, limits
from mucells.support import files

# Between checkpoints: a tenth of the time so far, within these limits.
CHECKPOINT_SECONDS = 2.0, 20.0
_DECIDE_THE_BITS = ("processor", "mucells", "numba", "numpy", "scipy", "shapely")


class Journal:
    """`more_state` gives plain values for each checkpoint. After `reopen` they are `restored`."""

    def __init__(
        self,
        engine: Engine,
        writer: FolderWriter,
        info: dict[str, Any],
        inputs: Inputs,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self.engine, self._writer, self._inputs = engine, writer, inputs
        self.more_state: Callable[[], dict[str, Any]] = dict
        self.after_replay: Callable[[], object] = list  # which may have replaced cells
        self.restored = checkpoint.state["more"] if checkpoint else None
        first_part = checkpoint.state["parts"] if checkpoint else 0
        self._replay = Replay(writer.folder, first_part, same_software="resumed_with" not in info)
        writer.continue_at(self._replay.next_part)
        known_id = checkpoint.state["next_id"] - 1 if checkpoint else 0
        self.recorder = Recorder(engine, writer, info, max(known_id, _last_id(writer.folder)))
        if checkpoint:
            self.recorder.field_log.memory = checkpoint.state["pictures"]
        self._settings: tuple[Scenario | None, dict[str, Any]] = None, {}
        self._began = self._due = clock.monotonic()

    @classmethod
    def begin(cls, engine: Engine, writer: FolderWriter, notes: dict[str, Any]) -> Self:
        scenario, inputs = engine.initial_scenario, Inputs(writer.folder)
        # The inputs are read first, since they may lie in the folder that is overwritten.
        given, resolved = inputs.keys_of(scenario), inputs.keys_of(scenario, defaults=True)
        info = (
            describe(scenario, resolved) | notes | {"given": given, "inputs": dict(inputs.listed)}
        )
        writer.clear()
        inputs.write()
        files.write(writer.folder / layout.SCENARIO, _as_toml(given))
        writer.write_info(info)
        return cls(engine, writer, info, inputs)

    @classmethod
    def reopen(cls, writer: FolderWriter, duration: float | None, threads: int | None) -> Self:
        """Nothing in the folder changes until all that could be refused has been tried."""
        folder, run = writer.folder, open_run(writer.folder)
        info, inputs = run.info, Inputs(folder, run.info["inputs"])
        inputs.check()
        initial = inputs.scenario_of(info["given"])
        planned = initial.duration
        initial = initial.with_changes({} if duration is None else {"duration": duration})
        changed = initial.duration != planned
        limits.check_run(initial)
        before_end = checkpoints.read(folder, (BEFORE_END,)) if changed else None
        checkpoint = before_end or checkpoints.read(folder)
        engine = _engine(checkpoint, initial, inputs, threads)
        reached = max(engine.leg.end if engine.leg else engine.time, run.times.max(initial=0))
        if changed and initial.duration < reached:
            raise InputError(
                f"{folder} has reached time {reached:g}, so the duration cannot be "
                f"{initial.duration:g}. It is the whole run's, and not the time to add."
            )

        info = info | {"finished": False} | _note_versions(folder, info)
        info = {key: value for key, value in info.items() if key not in ("parts", "time")}
        writer.write_info(info)
        files.remove(folder / layout.SUMMARY)
        if before_end:
            checkpoints.discard(folder, LATEST, PREVIOUS)
            writer.continue_at(before_end.state["parts"])
            checkpoints.write(folder, before_end)
        if changed:
            checkpoints.discard(folder, BEFORE_END)
            _write_duration(writer, info, initial.duration)
        return cls(engine, writer, info, inputs, checkpoint)

    def record(self) -> None:
        recorder, replay = self.recorder, self._replay
        recorder.record()
        if replay.is_under_way:
            frame = recorder.tracks() if self.engine.elapsed >= replay.until else None
            recorder.forget()
            if frame is not None:
                replay.end(frame, self.engine)
                recorder.forget()
                self.after_replay()

    def save_if_due(self) -> None:
        engine = self.engine
        if self.recorder.is_full or clock.monotonic() >= self._due:
            self.save()
        if not engine.leg and engine.time < engine.scenario.duration < engine.next_frame_time():
            self.save(BEFORE_END)

    def save_frames(self) -> None:
        if not self._replay.is_under_way:
            self.recorder.flush()

    def save(self, name: str = LATEST) -> None:
        """Store the frames so far, and a checkpoint. The engine's state must be whole."""
        if self._replay.is_under_way:
            return  # the state is not yet known to agree with the stored frames
        engine, now = self.engine, clock.monotonic()
        self.recorder.flush()
        checkpoint = capture(
            engine,
            parts=self._writer.parts,
            planned_duration=engine.initial_scenario.duration,
            settings=self._current_settings(),
            pictures=self.recorder.field_log.memory,
            more=self.more_state(),
        )
        checkpoints.write(self._writer.folder, checkpoint, name)
        shortest, longest = CHECKPOINT_SECONDS
        self._due = now + min(max(shortest, (now - self._began) / 10), longest)

    def finish(self) -> None:
        self.save()
        self.recorder.finish(parts=self._writer.parts)
        checkpoints.discard(self._writer.folder, PREVIOUS)

    def _current_settings(self) -> dict[str, Any]:
        scenario, inputs = self.engine.scenario, self._inputs
        if inputs.note_changed_values() or self._settings[0] is not scenario:
            keys = inputs.keys_of(scenario)
            inputs.write()
            if inputs.listed != self.recorder.info["inputs"]:
                self.recorder.update_info(inputs=dict(inputs.listed))
            self._settings = scenario, keys
        return self._settings[1]


def is_run_of(folder: Path, scenario: Scenario, notes: dict[str, Any]) -> bool:
    """Whether `Journal.begin` made the run in the folder from just this, or drew its seed."""
    if not (folder / layout.INFO).is_file():
        return False
    info, inputs = layout.read_info(folder), Inputs(folder)
    seeded = scenario.seeded(info["seed"]) if scenario.seed is None else scenario
    own = json.loads(json.dumps(notes | {"given": inputs.keys_of(seeded), "inputs": inputs.listed}))
    return all(info.get(key) == value for key, value in own.items())


def _engine(
    checkpoint: Checkpoint | None, initial: Scenario, inputs: Inputs, threads: int | None
) -> Engine:
    if checkpoint is None:
        return Engine(initial, threads)
    settings = checkpoint.state["settings"]
    if checkpoint.state["planned_duration"] != initial.duration:
        settings = settings | {"duration": initial.duration}
    return restore(checkpoint, initial, inputs.scenario_of(settings), threads)


def _last_id(folder: Path) -> int:
    stored = list(layout.parts(folder, layout.CELLS).values())
    return pc.max(read_part(stored[-1])["cell"]).as_py() if stored else 0


def _as_toml(keys: dict[str, Any]) -> bytes:
    return tomli_w.dumps(keys).encode()


def _write_duration(writer: FolderWriter, info: dict[str, Any], duration: float) -> None:
    copy = writer.folder / layout.SCENARIO
    edited = copy.is_file() and copy.read_bytes() != _as_toml(info["given"])
    for name in "given", "scenario":
        info[name] = info[name] | {"duration": duration}
    writer.write_info(info)
    if not edited:
        files.write(copy, _as_toml(info["given"]))


def _note_versions(folder: Path, info: dict[str, Any]) -> dict[str, Any]:
    then, now, others = info["versions"], versions(), info.get("resumed_with", [])
    differences = [
        f"{name} {then.get(name)}, now {now[name]}"
        for name in _DECIDE_THE_BITS
        if then.get(name) != now[name]
    ]
    if not differences:
        return {}
    warn(
        f"{folder} was begun with other software or hardware ({'; '.join(differences)}). It goes "
        "on as a valid run, but may not equal an uninterrupted one bit for bit."
    )
    return {"resumed_with": others if now in others else [*others, now]}
