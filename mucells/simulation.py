"""From a scenario, or a run that was stopped, to its results in one call."""

import contextlib
import gc
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeAlias

from mucells.engine.engine import Engine
from mucells.engine.interrupts import Interrupts
from mucells.errors import InputError, warn
from mucells.mesa_bridge.tools import whole_seed
from mucells.mesa_bridge.unwatched import Unwatched
from mucells.runs.folder import SUMMARY, RunFolder
from mucells.runs.journal import Journal, is_run_of
from mucells.runs.recorder import Recorder, describe
from mucells.runs.run import Run, open_run
from mucells.runs.writers import FolderWriter, MemoryWriter
from mucells.scenario import Scenario, limits
from mucells.scenario.changes import last_one_counts
from mucells.scenario.scenario import as_scenario
from mucells.support import files, notebook

if TYPE_CHECKING:
    from mucells.model import CellClass, MUModel

Model: TypeAlias = "MUModel | Unwatched"
_PLAIN_CELLS: Any = MappingProxyType({})  # no kind has a class of its own, so all are MUCell
OnFrame = Callable[["MUModel"], object] | None
OnProgress = Callable[[float, float], object] | None


def simulate(
    scenario: Scenario | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    seed: int | None = None,
    threads: int | None = None,
    overwrite: bool = False,
    plots: bool = True,
    on_frame: OnFrame = None,
    on_progress: OnProgress = None,
    cell_class: "CellClass" = _PLAIN_CELLS,
) -> Run:
    """Run a scenario to its end.

    The same scenario and seed give the same tracks, bit for bit.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or the name of a bundled one.
        out: The run folder to write. Without it the results stay in memory. If a failed write
            stopped this very run there, it goes on.
        seed: In place of the scenario's. With neither, one is drawn and recorded.
        overwrite: Whether to replace a run that is already in `out`.
        threads: How many threads to use. By default, as many as pay. No result depends on it.
        plots: Whether to draw `summary.png` in the run folder.
        on_frame: Called with the `MUModel` after each frame is recorded, the first included. It may
            change the model, or end the run by setting `model.running = False`.
        on_progress: Called with the time reached and the duration, both in model units, also within
            a long frame.
        cell_class: A subclass of `MUCell` for all cells, or a dict of them by kind.

    Returns:
        The `Run`, whose `tracks` have a row for each cell and frame, in model units.
    """
    scenario, folder = as_scenario(scenario), None if out is None else RunFolder(out)
    if seed is not None:
        scenario = scenario.seeded(whole_seed(seed))
    notes = {"on_frame": on_frame is not None, "cell_classes": _class_names(cell_class)}
    if folder:
        if folder.had_failed_write and not overwrite and is_run_of(folder.path, scenario, notes):
            return _go_on(folder.path, None, threads, plots, on_frame, on_progress, cell_class)
        folder.check_free(overwrite)
    agents = _needs_agents(on_frame, cell_class)
    # A callback may end the run long before its duration.
    limits.check_run(scenario, in_memory=not folder, to_the_end=on_frame is None, agents=agents)
    model = _model(Engine(scenario.seeded(), threads), on_frame, cell_class)
    if not folder:
        return _run_in_memory(model, on_frame, on_progress)
    with folder.claimed():
        folder.check_free(overwrite)  # another process may have been quicker
        limits.check_disk(scenario, folder.path)
        writer = FolderWriter(folder.path)
        _run_in_folder(model, Journal.begin(model.engine, writer, notes), on_frame, on_progress)
        del model
        return _results(writer.folder, folder.path, plots)


def resume(
    folder: str | os.PathLike[str],
    *,
    duration: float | None = None,
    threads: int | None = None,
    plots: bool = True,
    on_frame: OnFrame = None,
    on_progress: OnProgress = None,
    cell_class: "CellClass" = _PLAIN_CELLS,
) -> Run:
    """Go on with the run in a folder, to the same bits as if it had never stopped.

    Unlike `open_run`, this runs the rule files in the folder. Callbacks and cell classes are not
    stored, so give them again if the run had them.

    Args:
        folder: The run folder.
        duration: A new duration for the whole run, in model time. Without it, a finished run is
            left as it is.
        threads: How many threads to use. By default, as many as pay. No result depends on it.
        plots: Whether to draw `summary.png` in the run folder.
        on_frame: Called with the `MUModel` after each frame is recorded, the first included. It may
            change the model, or end the run by setting `model.running = False`.
        on_progress: Called with the time reached and the duration, both in model units, also within
            a long frame.
        cell_class: A subclass of `MUCell` for all cells, or a dict of them by kind.

    Returns:
        The whole `Run`, from time 0 on.
    """
    folder = Path(folder).expanduser()
    run = open_run(folder)
    planned = run.info["scenario"]["duration"]
    if run.finished and (duration is None or duration == planned <= run.info["time"]):
        drawn = (folder / SUMMARY).exists()
        return _results(folder, folder, plots and not drawn and os.access(folder, os.W_OK))
    if (classes := run.info["cell_classes"]) != _class_names(cell_class):
        raise InputError(
            f"{folder} was run with the cell classes {', '.join(classes) or 'MUCell'}. Go on with "
            "mucells.resume in Python, and give it the same cell_class."
        )
    if run.info["on_frame"] and on_frame is None:
        warn(f"{folder} was run with an on_frame callback, and goes on without it.")
    return _go_on(folder, duration, threads, plots, on_frame, on_progress, cell_class)


def _go_on(
    folder: Path,
    duration: float | None,
    threads: int | None,
    plots: bool,
    on_frame: OnFrame,
    on_progress: OnProgress,
    cell_class: "CellClass",
) -> Run:
    with RunFolder(folder).claimed(), last_one_counts():
        journal = Journal.reopen(writer := FolderWriter(folder), duration, threads)
        model = _model(journal.engine, on_frame, cell_class)
        if state := journal.restored:
            model._restore(state)
            model.running = state["running"] or duration is not None
        wanted = model.engine.initial_scenario.duration
        if duration is not None and model.engine.scenario.duration < wanted:
            model.engine.change({"duration": wanted})  # a callback had shortened the run
        _run_in_folder(model, journal, on_frame, on_progress)
        del model, journal
        return _results(writer.folder, folder, plots)


def _needs_agents(on_frame: OnFrame, cell_class: "CellClass") -> bool:
    return on_frame is not None or not (cell_class is _PLAIN_CELLS or _is_mucell(cell_class))


def _model(engine: Engine, on_frame: OnFrame, cell_class: "CellClass") -> Model:
    if not _needs_agents(on_frame, cell_class):
        return Unwatched(engine)
    from mucells.model import MUModel

    classes = {} if cell_class is _PLAIN_CELLS else cell_class
    model = MUModel(engine, cell_class=classes)
    del model.datacollector  # the run has all frames, and this would grow beside it
    return model


def _advance(
    model: Model,
    record: Callable[[], None],
    pause: Callable[[], None],
    on_frame: OnFrame,
    on_progress: OnProgress,
    *,
    first_frame: bool = True,
) -> None:
    """Step to the end. `pause` is called often, and always with a state that is whole."""
    engine = model.engine

    def take_frame() -> None:
        record()
        if on_frame:
            on_frame(model)  # type: ignore[arg-type]

    def on_pause() -> None:
        pause()
        if report:
            report(engine.elapsed, engine.scenario.duration)

    if first_frame:
        take_frame()
    engine.on_pause = on_pause
    try:
        with notebook.progress(on_progress, "simulating") as report:
            while model.running and engine.time < engine.scenario.duration:
                pause()
                model.step()
                take_frame()
    finally:
        engine.on_pause = None


def _run_in_memory(model: Model, on_frame: OnFrame, on_progress: OnProgress) -> Run:
    scenario, writer = model.engine.initial_scenario, MemoryWriter()
    recorder = Recorder(model.engine, writer, describe(scenario, scenario.to_dict(defaults=True)))

    def pause() -> None:
        if recorder.is_full:
            limits.check_memory_left(model.engine.elapsed)
            recorder.flush()

    _advance(model, recorder.record, pause, on_frame, on_progress)
    recorder.flush()
    recorder.finish()
    return Run(
        recorder.info, writer.tracks, writer.cells, writer.pictures, contacts=writer.contacts
    )


def _run_in_folder(
    model: Model, journal: Journal, on_frame: OnFrame, on_progress: OnProgress
) -> None:
    def state_of_model() -> dict[str, Any]:
        is_at_the_end = model.engine.elapsed >= model.engine.scenario.duration
        return model._state() | {"running": bool(model.running) or is_at_the_end}

    def pause() -> None:
        journal.save_if_due()
        if interrupts.pending:
            journal.save()
            interrupts.deliver()

    journal.more_state = state_of_model
    journal.after_replay = model._follow_replay
    with Interrupts() as interrupts:
        try:
            fresh = journal.restored is None
            _advance(model, journal.record, pause, on_frame, on_progress, first_frame=fresh)
        except BaseException:
            # The state may be half changed, but the frames so far are good.
            with contextlib.suppress(InputError):
                journal.save_frames()
            raise
        journal.finish()


def _class_names(cell_class: "CellClass") -> list[str]:
    classes = cell_class.values() if isinstance(cell_class, Mapping) else [cell_class]
    return sorted({getattr(c, "__name__", str(c)) for c in classes if not _is_mucell(c)})


def _is_mucell(cell_class: Any) -> bool:
    """Told by its home, since to import it is to import Mesa."""
    return isinstance(cell_class, type) and cell_class.__module__ == "mucells.cell"


def _results(folder: Path, as_given: Path, plots: bool) -> Run:
    run = open_run(as_given if as_given.absolute() == folder.absolute() else folder)
    if plots:
        gc.collect()  # of the model, since the picture of a crowd takes as much memory again
        from mucells.plots import summary

        files.save_figure(summary(run), folder / SUMMARY)
    return run
