"""The axes and the units of a plot of a run or of a track table."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from mucells.analysis.scope import Source
from mucells.plots import style
from mucells.support.scale import Scale, with_unit


class Canvas:
    """`scale` leads from the source's numbers to the units that are shown."""

    def __init__(self, source: Source, ax: Axes | None) -> None:
        self.is_own = ax is None
        self.axes = style.new_figure(5.6, 4.2).add_subplot() if ax is None else ax
        self.figure: Figure = self.axes.figure.figure  # that of a subfigure is the whole one
        if isinstance(source, pd.DataFrame):
            units = {key: source.attrs.get(key) or "" for key in ("length_unit", "time_unit")}
            self.scale = Scale.model_validate(units)
        else:
            self.scale = source.scale

    def length(self, name: str) -> str:
        return label(name, self.scale.length_unit)

    def time(self, name: str = "time") -> str:
        return label(name, self.scale.time_unit)

    def as_floor(self, width: float, height: float) -> None:
        """Equal axes of x and y. A figure of its own takes the shape of the floor."""
        self.axes.set(xlabel=self.length("x"), ylabel=self.length("y"), aspect="equal")
        if self.is_own:
            inch = min(5.5 / width, 4.2 / height)
            self.figure.set_size_inches(inch * width + 1.8, max(inch * height + 0.7, 2.2))
            self.figure.set_layout_engine("compressed")

    def colour_bar(self, colours: ScalarMappable, title: str, **options: Any) -> None:
        self.axes.figure.colorbar(colours, ax=self.axes, label=title, **options)


def label(name: str, unit: str) -> str:
    return style.as_text(with_unit(name, unit))
