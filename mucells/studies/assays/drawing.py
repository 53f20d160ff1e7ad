"""Draw the figures of a report on the workers, since they take as long as hundreds of runs."""

import contextlib
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

from mucells.errors import InputError
from mucells.studies import pages
from mucells.studies.pages import Picture
from mucells.studies.sweeps.cluster import Cluster, Job


class Order(NamedTuple):
    draw: Callable[[], Figure]
    files: Sequence[str]  # names that end in .svg or .pdf


class Drawing(NamedTuple):
    picture: Picture
    files: dict[str, bytes]


def draw_all(orders: Sequence[Order], cluster: Cluster) -> list[Drawing]:
    """Whatever a worker cannot draw is drawn here, as is all if no run has needed a worker."""
    settings = {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if key != "backend"}
    jobs = [
        Job(functools.partial(_draw_with, settings, order), [number])
        for number, order in enumerate(orders)
    ]
    done: dict[int, Any] = {}
    if cluster.is_running:
        with contextlib.suppress(InputError):
            done.update(cluster.call(jobs, len(jobs)))
    return [
        drawing if isinstance(drawing := done.get(number), Drawing) else _draw(order)
        for number, order in enumerate(orders)
    ]


def _draw_with(settings: Mapping[Any, Any], order: Order, _number: int) -> Drawing:
    with matplotlib.rc_context(dict(settings)):
        return _draw(order)


def _draw(order: Order) -> Drawing:
    figure = order.draw()
    # Text stays text, which a drawing program can edit.
    with matplotlib.rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}):
        files = {name: pages.figure_bytes(figure, name) for name in order.files}
    return Drawing(Picture.of(figure), files)
