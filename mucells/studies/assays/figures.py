"""The two figures of an assay: its curves, and a picture of one run for each set.

Panels have fixed sizes and places, in inches, so they line up within a figure and between assays.
"""

import re
import textwrap
from collections.abc import Sequence
from typing import NamedTuple, cast

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from mucells.plots import style
from mucells.plots.sweep_figures import draw_means
from mucells.simulation import simulate
from mucells.studies.assays.assay import RULES, Assay
from mucells.studies.assays.rule_sets import PLUS, RuleSet
from mucells.studies.pages import words
from mucells.studies.sweeps.grid import label
from mucells.studies.sweeps.work import describe
from mucells.support.scale import DIMENSIONS, Dimension, Scale, with_unit

_MARKERS = "os^Dv<>"
_LINE = 0.19  # of text
_ENDINGS = {"_deg": "°", "_radii": "radii"}


class _Sheet(NamedTuple):
    """Equal panels in rows, each in a slot that has room for its labels."""

    panels: int
    most_columns: int
    width: float
    height: float
    head: float
    foot: float = 0.0  # below all rows
    left: float = 0.72
    below: float = 0.5

    def laid_out(self) -> tuple[Figure, list[Axes]]:
        figure = style.new_figure(1, 1)
        figure.set_layout_engine("none")
        panels = [figure.add_axes((0, 0, 1, 1), anchor="NW") for _ in range(self.panels)]
        for axes in panels:
            axes.tick_params(labelsize=8)
        self.arrange(figure, panels)
        return figure, panels

    def arrange(self, figure: Figure, panels: list[Axes]) -> None:
        rows = -(-self.panels // self.most_columns)
        columns = -(-self.panels // rows)
        across, down = self.left + self.width, self.head + self.height + self.below
        width, height = columns * across + 0.2, rows * down + self.foot
        figure.set_size_inches(width, height)
        for place, axes in enumerate(panels):
            row, column = divmod(place, columns)
            x, y = column * across + self.left, height - (row + 1) * down + self.below
            axes.set_position((x / width, y / height, self.width / width, self.height / height))


def colour(index: int) -> str:
    """The control is grey."""
    return style.colour(index - 1) if index else "#7A828C"


def curves(assay: Assay, summary: pd.DataFrame, scale: Scale) -> Figure:
    """Each measure against the varied value, with a line for each set. `summary` is in units."""
    measures = summary.groupby("measure", sort=False)
    names, shared = _short_names(list(summary[RULES].unique()))
    entries = [_wrapped(name, 26 * min(measures.ngroups, 3)) for name in names]
    shared = _wrapped(shared, 26 * min(measures.ngroups, 3))
    lines = len("\n".join([*entries, shared]).splitlines())
    figure, panels = _Sheet(measures.ngroups, 5, 1.48, 1.7, 0.15, _LINE * lines + 0.1).laid_out()
    values = summary[assay.key].drop_duplicates().tolist()
    for axes, (measure, panel) in zip(panels, measures, strict=True):
        for index, (_, line) in enumerate(panel.groupby(RULES, sort=False)):
            nudge = (index - (len(names) - 1) / 2) * min(0.015, 0.08 / len(names))
            look = {"color": colour(index), "marker": _MARKERS[index % len(_MARKERS)]}
            draw_means(axes, line, assay.key, values, nudge, **look)
        axes.set_xlabel(_wrapped(quantity(assay, assay.key, scale), 30), fontsize=9)
        title = _wrapped(quantity(assay, measure, scale), 28)
        axes.set_ylabel(title, fontsize=9, va="center")
        axes.yaxis.set_label_coords(-0.34, 0.5)
        axes.ticklabel_format(axis="y", scilimits=(-3, 4), useOffset=False)
        axes.yaxis.get_offset_text().set_fontsize(8)
        low, high = assay.limits.get(str(measure), (None, None))
        if high == 1 and low is not None and measure not in assay.dimensions:
            axes.set_ylim(min(low, 0) - 0.04, 1.04)
        elif low == 0:
            axes.set_ylim(bottom=0)
    handles = cast(list[Artist], panels[0].containers)
    figure.legend(
        handles, entries, loc="lower left", title=shared, alignment="left",
        frameon=False, fontsize=9, title_fontsize=9, borderaxespad=0.1,
    )  # fmt: skip
    return figure


def examples(assay: Assay, sets: list[RuleSet], table: pd.DataFrame, scale: Scale) -> Figure:
    """The first replicate of each set at the middle value, run again here from its seed."""
    names, shared = _short_names([one.name for one in sets])
    names = [_wrapped(name, 34) for name in names]
    head = 0.35 + _LINE * max(len(name.splitlines()) for name in names)
    sheet = _Sheet(len(sets), 3, 2.9, 2.7, head, _LINE * bool(shared))
    figure, panels = sheet.laid_out()
    figure.text(0.01, 0.01, style.as_text(shared), fontsize=9, va="bottom")
    value = assay.middle_value
    good = table[(table[assay.key] == label(value)) & table["error"].isna()]
    for index, (one, name, axes) in enumerate(zip(sets, names, panels, strict=True)):
        corner = offset_copy(axes.transAxes, figure, y=0.3)
        look = {"color": colour(index), "fontsize": 9, "weight": "bold", "va": "bottom"}
        figure.text(0, 1, name, look, transform=corner)
        seeds, problem = good.loc[good[RULES] == one.name, "seed"], "no run succeeded"
        if len(seeds):
            try:
                scenario = assay.setup(one.base, **{assay.key: value})
                scenario = scenario.with_changes({"scale": scale.entries()})
                assay.draw(axes, simulate(scenario, seed=int(seeds.iloc[0]), threads=1))
                for text in axes.xaxis.label, axes.yaxis.label, axes.title:
                    text.set_fontsize(9)
                continue
            except Exception as error:  # a faulty picture must not cost the numbers their report
                problem = describe(error)
        axes.clear()
        axes.text(0.5, 0.5, _wrapped(f"No picture: {problem}", 40), ha="center", fontsize=8)
        axes.set_axis_off()
    # Flat arenas need less than their slots. A colour bar would not move with its panel.
    if len(figure.axes) == len(panels):
        tallest = max(axes.get_position().height for axes in panels) * figure.get_figheight()
        sheet._replace(height=tallest).arrange(figure, panels)
    return figure


def quantity(assay: Assay, name: object, scale: Scale) -> str:
    """A measure or the varied value in a few words, with its unit."""
    name = str(name)
    ending = next((ending for ending in _ENDINGS if name.endswith(ending)), "")
    unit = _ENDINGS.get(ending) or scale.unit(_dimension(assay, name))
    return with_unit(assay.labels.get(name) or words(name.removesuffix(ending)), unit)


def in_units(assay: Assay, summary: pd.DataFrame, scale: Scale) -> pd.DataFrame:
    factors = [scale.factor(_dimension(assay, name)) for name in summary["measure"]]
    return summary.assign(**summary[["mean", "low", "high"]].mul(factors, axis=0))


def _short_names(names: Sequence[str]) -> tuple[list[str], str]:
    """The names of the control and the sets, less what all sets share, and a line on that."""
    control, *sets = ([words(re.sub(", *", ", ", p)) for p in PLUS.split(n)] for n in names)
    shared = [part for part in sets[0] if len(sets) > 1 and all(part in each for each in sets)]
    if not shared:
        return [" + ".join(parts) for parts in (control, *sets)], ""
    own = ([part for part in parts if part not in shared] for parts in sets)
    short = [" + ".join(["…", *parts]) if parts else "… alone" for parts in own]
    return [*control, *short], f"… is {' + '.join(shared)}"


def _dimension(assay: Assay, name: str) -> Dimension:
    return DIMENSIONS[assay.dimensions.get(name, "plain number")]


def _wrapped(text: str, width: int) -> str:
    return style.as_text(textwrap.fill(text, width))
