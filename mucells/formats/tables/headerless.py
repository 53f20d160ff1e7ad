"""Suggest which column is which, in a table that has no header."""

from itertools import pairwise, permutations

import numpy as np
import pandas as pd

_MOST_COLUMNS = 8


def likely_order(rows: list[list[str]]) -> dict[str, int]:
    """Positions from 1 that make tracks of these rows, or none.

    x and y are the two neighbouring columns that vary most. Of the others, the id and the time
    are those that give the shortest steps.
    """
    text = pd.DataFrame([row[:_MOST_COLUMNS] for row in rows if sum(map(bool, row)) > 2])
    numbers = text.apply(lambda each: pd.to_numeric(each.str.replace(",", "."), errors="coerce"))
    numbers = numbers.loc[:, numbers.notna().mean() > 0.5]
    pairs = [list(pair) for pair in pairwise(numbers) if pair[1] == pair[0] + 1]
    has_fractions = (numbers % 1 > 0).any()
    pairs.sort(key=lambda pair: (has_fractions[pair].sum(), numbers[pair].nunique().min()))
    for pair in reversed(pairs):
        others, steps = [int(i) for i in text if i not in pair], {}
        if len(others) == 1 and others[0] in numbers:
            return {"time": others[0] + 1, "x": int(pair[0]) + 1, "y": int(pair[1]) + 1}
        for cell, time in permutations(others, 2):
            if time in numbers and not text.duplicated([cell, time]).any():
                moves = numbers.sort_values(time).groupby(text[cell])[pair].diff().dropna()
                if 2 * len(moves) >= len(text):
                    steps[cell, time] = np.hypot(*moves.to_numpy().T).mean(), text[time].nunique()
        if steps:
            order = (*min(steps, key=steps.__getitem__), *pair)
            return {
                role: int(i) + 1 for role, i in zip(("cell", "time", "x", "y"), order, strict=True)
            }
    return {}
