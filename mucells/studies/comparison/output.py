"""Results as text for a terminal."""

import textwrap
from collections.abc import Sequence

import numpy as np

_WIDTH = 96


def rounded(value: float, digits: int = 3) -> str:
    if np.isnan(value):
        return "-"
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def with_error(value: float, error: float) -> str:
    return rounded(value) + ("" if np.isnan(error) else f" ± {rounded(error, 2)}")


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def paragraph(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_long_words=False, break_on_hyphens=False)
