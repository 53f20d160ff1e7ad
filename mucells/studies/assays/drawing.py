"""Draw the figures of a report on the workers, since they take as long as hundreds of runs."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from mucells.errors import InputError
from mucells.plots.sweep_figures import means_of
from mucells.studies import pages
from mucells.studies.assays import figures, page
from mucells.studies.assays.rule_sets import RuleSet
from mucells.studies.sweeps.cluster import Cluster, Job

Drawing = tuple[pages.Html, dict[str, bytes]]  # for the page, and as files


def figure_files(assay: str) -> list[str]:
    return [f"figures/{assay}.{ending}" for ending in ("svg", "pdf", "runs.pdf")]


def draw_all(sets: list[RuleSet], results: list[page.Result], cluster: Cluster) -> dict[str, bytes]:
    """Give each result its figures, and return their files.

    Whatever a worker cannot draw is drawn here, as is all if no run has needed a worker.
    """
    settings = {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if key != "backend"}
    draw, scale, orders = partial(_draw, settings), sets[0].scale, []
    for assay, table, summary, shown in (each for each in results if len(each.summary)):
        names, means = figure_files(assay.name), means_of(summary)
        curves = partial(figures.curves, assay, summary, scale)
        examples = partial(figures.examples, assay, sets, table, scale)
        orders += [
            (shown, partial(draw, curves, f"{means}, with 95% intervals.", names[:2])),
            (
                shown,
                partial(draw, examples, f"One run of each, {page.at_middle(assay)}.", names[2:]),
            ),
        ]
    done: dict[int, Any] = {}
    if cluster.is_running:
        with contextlib.suppress(InputError):
            jobs = [Job(order, [number]) for number, (_, order) in enumerate(orders)]
            done.update(cluster.call(jobs, len(jobs)))
    files: dict[str, bytes] = {}
    for number, (shown, order) in enumerate(orders):
        html, own = drawn if isinstance(drawn := done.get(number), tuple) else order(number)
        shown.append(html)
        files |= own
    return files


def _draw(
    settings: dict, draw: Callable[[], Figure], caption: str, names: list[str], _number: int
) -> Drawing:
    # Text stays text, which a drawing program can edit.
    with matplotlib.rc_context(settings | {"svg.fonttype": "none", "pdf.fonttype": 42}):
        figure = draw()
        files = {name: pages.figure_bytes(figure, name) for name in names}
        return pages.figure(figure, caption), files
