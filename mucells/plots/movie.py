"""A run as an MP4 or GIF."""

import base64
import contextlib
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mucells.analysis.checks import require_count, require_positive
from mucells.analysis.run_curves import frame_times
from mucells.analysis.scope import Moment
from mucells.arena.geometry import Bounds
from mucells.engine.field_picture import FieldPicture
from mucells.errors import InputError, import_extra
from mucells.plots import style
from mucells.plots.canvas import label
from mucells.plots.colouring import VALUE, Colouring, colouring
from mucells.plots.drawing import draw_arena, draw_cells, draw_fields, legend_keys, shows_rims
from mucells.plots.scenes import (
    WIDEST_PATTERN,
    between,
    largest_radius,
    require_run,
    view_of,
    with_patterns,
)
from mucells.runs.run import Run
from mucells.support import files, notebook
from mucells.support.folders import check_files

_GIF_PALETTE = "split[a][b];[a]palettegen=128[p];[b][p]paletteuse=dither=none"
_ENCODINGS = {
    ".mp4": ["-f", "mp4", "-c:v", "libx264", "-pix_fmt", "yuv420p", "-crf", "20"],
    ".gif": ["-f", "gif", "-pix_fmt", "pal8", "-vf", _GIF_PALETTE],
}
# On the endless plane, cells that roam further than this many radii are followed.
_WIDEST_STILL_VIEW = 130
_MARGINS = 0.95, 1.15, 0.3, 0.45  # inches: left, bottom, right, top
_ROOM_FOR_BAR = 1.0
_MOST_FPS = 50  # a GIF plays slower, and not faster, beyond it


def save_movie(
    run: Run,
    path: str | os.PathLike[str],
    *,
    start: Moment = None,
    stop: Moment = None,
    frames: int = 400,
    fps: float = 25,
    colour: str | None = None,
    cmap: Any = None,
    limits: tuple[float, float] | None = None,
    overwrite: bool = False,
) -> None:
    """Write a movie of a run. It needs the `movie` extra.

    The file appears whole or not at all, and a colour means the same in every frame.

    Args:
        run: What `mucells.simulate` or `mucells.open_run` returns.
        path: The file, which ends in .mp4 or .gif.
        start: The first time to show: a model time, or a text such as "2 h".
        stop: The last time to show, likewise.
        frames: The most frames to show, evenly spread from `start` to `stop`.
        fps: Frames per second, at most 50.
        colour: What to colour by, with a colour bar: a column of the tracks or of `run.cells`,
            "speed" or "heading". By default, the kind.
        cmap: A matplotlib colour map, or its name.
        limits: The ends of the colour bar, (low, high), in the units that it shows.
        overwrite: Whether to replace a file that is there.
    """
    path = Path(path).expanduser()
    shades = colouring(require_run(run), run.scale, colour, cmap, limits)
    times = choose_times(run, start, stop, frames)
    require_positive("fps", fps)
    if fps > _MOST_FPS:
        raise InputError(f"fps should be at most {_MOST_FPS}, but is {fps:g}")
    check_files(path.parent, [path.name], overwrite)
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}")
    with notebook.progress(None, "drawing frames") as show:
        write_movie(run, path, times, fps=fps, on_frame=show, shades=shades)


@dataclass(frozen=True)
class _Video:
    mp4: bytes = field(repr=False)

    def __repr__(self) -> str:
        return "<a movie, which plays in a notebook. plots.save_movie writes a file>"

    def _repr_html_(self) -> str:
        source = f"data:video/mp4;base64,{base64.b64encode(self.mp4).decode()}"
        return (
            f'<video controls autoplay loop muted style="max-width: 100%" src="{source}"></video>'
        )


def play(run: Run, *, frames: int = 100, fps: float = 15, **options: Any) -> object:
    """Play a movie of a run in a notebook. It needs the `movie` extra.

    Args:
        run: What `mucells.simulate` or `mucells.open_run` returns.
        frames: The most frames to show, evenly spread.
        fps: Frames per second, at most 50.
        **options: `start`, `stop`, `colour`, `cmap` and `limits`, as for `save_movie`.

    Returns:
        An object that a notebook shows as a video, and stores with its outputs.
    """
    with tempfile.TemporaryDirectory() as folder:
        save_movie(run, path := Path(folder) / "movie.mp4", frames=frames, fps=fps, **options)
        return _Video(path.read_bytes())


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in _ENCODINGS:
        raise InputError(f"{path} should end in .mp4 or .gif")


def choose_times(run: Run, start: Moment, stop: Moment, most: int) -> np.ndarray:
    """At most `most` frames from `start` to `stop`, equally far apart."""
    require_count("frames", most)
    if not len(run.times):
        raise InputError(f"{run.folder or 'the run'} has no frames with cells")
    times = between(frame_times(run), start, stop, run.scale)
    return times[:: -(-len(times) // most)]


def write_movie(
    run: Run,
    path: Path,
    times: np.ndarray,
    *,
    fps: float,
    on_frame: Callable[[int, int], object] | None = None,
    shades: Colouring | None = None,
) -> None:
    """The file appears whole or not at all. `on_frame` hears how many of how many are done."""
    check_suffix(path)
    ffmpeg = import_extra("imageio_ffmpeg", "movie")
    views = _views(run, times)
    figure = _figure(views[0], _ROOM_FOR_BAR * bool(shades))
    size = "{}x{}".format(*figure.canvas.get_width_height())
    source = "-f", "rawvideo", "-pix_fmt", "rgba", "-s", size, "-r", f"{fps:g}", "-i", "-"
    with files.whole_path(path) as partial:
        # The library's own writer would not tell if ffmpeg fails at the end, as on a full disk.
        target = *_ENCODINGS[path.suffix.lower()], str(partial.absolute())
        command = ffmpeg.get_ffmpeg_exe(), "-y", "-v", "error", *source, *target
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as encoder:
            assert encoder.stdin
            with contextlib.suppress(BrokenPipeError):
                for done, pixels in enumerate(_frames(figure, run, times, views, shades), 1):
                    encoder.stdin.write(pixels)
                    if on_frame:
                        on_frame(done, len(times))
            complaint = encoder.communicate()[1].decode(errors="replace").strip()
        if complaint or encoder.returncode:
            raise OSError(complaint.partition("\n")[0] or f"ffmpeg ended with {encoder.returncode}")


def _figure(view: Bounds, more_right: float) -> Figure:
    """With fixed margins, or the axes would shake as their labels change."""
    aspect = (view[3] - view[1]) / (view[2] - view[0])
    left, bottom, right, top = np.add(_MARGINS, [0, 0, more_right, 0])
    inner = np.clip([6 / aspect, 9 * aspect], [5, 1], [9, 6])
    # Quarters of an inch give the even numbers of pixels that H.264 needs.
    width, height = np.round(4 * (inner + np.array([left + right, bottom + top]))) / 4
    figure = Figure(figsize=(width, height), dpi=96)
    figure.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height)
    FigureCanvasAgg(figure)
    return figure


def _frames(
    figure: Figure, run: Run, times: np.ndarray, views: list[Bounds], shades: Colouring | None
) -> Iterator[bytes]:
    axes, scale, fullest = figure.add_subplot(), run.scale, _fullest_pictures(run, times)
    axes.set(xlabel=label("x", scale.length_unit), ylabel=label("y", scale.length_unit))
    draw_arena(axes, run.geometry, views[0], scale.length)
    keys = legend_keys(
        [] if shades else list(run.cells["kind"].cat.categories),
        fullest.values(),
        shows_rims(axes, _largest_radius(run, times) * scale.length, bool(shades)),
    )
    figure.legend(handles=keys, loc="lower center", ncols=4, frameon=False, fontsize=9)
    if shades:
        # Of each frame only the extremes are kept, so that a long movie of a crowd fits in memory.
        extremes = [shades.rows([time])[VALUE].agg(["min", "max"]) for time in times]
        shades.fit(np.concatenate(extremes))
        room, inch = axes.get_position(original=True), 1 / figure.get_figwidth()
        place = room.x1 + 0.15 * inch, room.y0, 0.18 * inch, room.height
        shades.add_bar(figure, cax=figure.add_axes(place))
    for time, view in zip(times, views, strict=True):
        for artist in *axes.collections, *axes.patches, *axes.images:
            artist.remove()
        geometry, pictures = run.geometry_at(time), run.fields_at(time)
        draw_arena(axes, geometry, view, scale.length)
        draw_fields(axes, pictures, scale.length, fullest)
        frame = shades.rows([time]) if shades else run.read(times=[time])
        colours = shades.of(frame) if shades else None
        draw_cells(axes, frame, run.cells, geometry, scale.length, colours)
        title = f"time {time * scale.time:g} {scale.time_unit}"
        axes.set_title(style.as_text(title), loc="left")
        figure.canvas.draw()
        yield bytes(figure.canvas.buffer_rgba())  # type: ignore[attr-defined]


def _fullest_pictures(run: Run, times: np.ndarray) -> dict[int, FieldPicture]:
    """Of each field, that with the highest level, so that a shade means the same throughout."""
    fullest: dict[int, FieldPicture] = {}
    for picture in (picture for time in times for picture in run.fields_at(time)):
        if picture.highest >= fullest.get(picture.field, picture).highest:
            fullest[picture.field] = picture
    return fullest


def _largest_radius(run: Run, times: np.ndarray) -> float:
    column = "radius" if "radius" in run.columns else "cell"
    return largest_radius(run, run.read(times=times, columns=[column]))


def _views(run: Run, times: np.ndarray) -> list[Bounds]:
    """What each frame shows: the arena, or on the endless plane a square of one size."""
    if run.geometry.bounds:
        return [view_of(run, run.read(times=[]))] * len(times)
    places = run.read(times=times, columns=["time", "x", "y"]).groupby("time")
    # A frame without cells keeps the view of the one before.
    low, high = (
        np.array(ends.reindex(times).ffill().bfill().fillna(0))
        for ends in (places.min(), places.max())
    )
    radius = _largest_radius(run, times)
    roamed = np.array([low.min(axis=0), high.max(axis=0)])
    held = with_patterns(roamed, (each for time in times for each in run.fields_at(time)), radius)
    size = np.ptp(held, axis=0).max()
    has_patterns = len(held) > len(roamed) and size <= WIDEST_PATTERN * radius
    if has_patterns or size < max(_WIDEST_STILL_VIEW * radius, 2 * (high - low).max()):
        low[:], high[:] = held.min(axis=0), held.max(axis=0)
    half = max(0.53 * (high - low).max() + 2 * radius, 8 * radius)
    return [(x - half, y - half, x + half, y + half) for x, y in (low + high) / 2]
