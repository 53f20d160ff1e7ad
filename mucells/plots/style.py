"""The look that all figures share."""

import io
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# The Okabe-Ito palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PURPLE = "#0072B2", "#E69F00", "#009E73", "#CC79A7"
SKY, VERMILION, YELLOW = "#56B4E9", "#D55E00", "#F0E442"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, YELLOW)

ACTIVE, PASSIVE, WALL, INK, BLANK = VERMILION, "#9AA3AD", "#59616B", "#222222", "#E3E6EA"
LIGAND = "#A6761D"


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


class _ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook knows how to show a plain figure only once pyplot has drawn one."""
        self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()


def new_figure(width: float, height: float, **options: Any) -> Figure:
    """A figure of this size in inches, which pyplot neither knows nor keeps alive."""
    return _ShownFigure(figsize=(width, height), dpi=110, layout="constrained", **options)


def tidy(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def open_ends(values: Any, low: float, high: float) -> str:
    """The ends of a colour bar beyond which there are values."""
    return ["neither", "max", "min", "both"][(values > high).any() + 2 * (values < low).any()]


def as_text(label: str) -> str:
    """A user's words, safe from being read as mathematics."""
    return label.replace("$", r"\$")
