"""From points of the posterior to intervals, and to the probabilities of mechanisms."""

import itertools

import numpy as np
import pandas as pd

from mucells.studies.fitting.estimates import EDGE, parameter_table
from mucells.studies.fitting.models import Model

_INTERVAL = [0.05, 0.95]
_PRIOR_POINTS = 500
# Two mechanisms are rivals if each is this likely without the other, and they exclude each other.
_RIVAL_PROBABILITY, _RIVAL_CORRELATION = 0.1, -0.3


def posterior_table(model: Model, points: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame([model.values(point) for point in points])


def best_of(posterior: pd.DataFrame, fits: np.ndarray) -> int:
    """The best fit among the samples that have the likeliest set of mechanisms."""
    absent = posterior.isna().to_numpy()
    _, group, size = np.unique(absent, axis=0, return_inverse=True, return_counts=True)
    return int(np.lexsort([fits, group == size.argmax()])[-1])


def parameters(
    model: Model, points: np.ndarray, posterior: pd.DataFrame, best: int, rng: np.random.Generator
) -> pd.DataFrame:
    """A mechanism's interval is that of the samples in which it is present."""
    prior = posterior_table(model, rng.random((_PRIOR_POINTS, len(model.axes))))
    low, high = (posterior.quantile(share) for share in _INTERVAL)
    # The share of the prior's weight within the interval serves any kind of range.
    width = ((prior >= low) & (prior <= high)).sum() / prior.count() / np.ptp(_INTERVAL)
    table = parameter_table(posterior.iloc[best], low, high, width.clip(upper=1))
    shares = pd.DataFrame(points, columns=model.axes).filter(posterior.columns)
    least, most = (shares[posterior.notna()].quantile(share) for share in _INTERVAL)
    pressed = ((least < EDGE) | (most > 1 - EDGE)).reindex(posterior.columns, fill_value=False)
    return table.assign(at_edge=pressed).dropna(subset="best")


def mechanisms(model: Model, posterior: pd.DataFrame) -> pd.DataFrame:
    """A row for each mechanism, after one for the group of which it is a form."""
    present, rows = presence(model, posterior), {}
    for each in model.mechanisms:
        if each.form_of:
            forms = [other for other in model.mechanisms if other.form_of == each.form_of]
            rows[each.form_of] = {
                "probability": present[[form.name for form in forms]].any(axis=1).mean(),
                "prior": 1 - np.prod([1 - form.prior for form in forms]),
            }
        low, strength, high = posterior[each.strength].quantile([0.05, 0.5, 0.95])
        rows[each.name] = {"probability": present[each.name].mean(), "prior": each.prior}
        rows[each.name] |= {"strength": strength, "low": low, "high": high}
    columns = ["probability", "prior", "strength", "low", "high"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="mechanism"), columns)


def presence(model: Model, posterior: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({m.name: posterior[m.strength].notna() for m in model.mechanisms})


def combinations(present: pd.DataFrame) -> pd.Series:
    """The probability of each set of mechanisms, the likeliest first."""
    names = [" + ".join(present.columns[row]) or "no rule" for row in present.to_numpy()]
    return pd.Series(names).value_counts(normalize=True)


def rivals(present: pd.DataFrame) -> list[tuple[str, str]]:
    """The pairs of mechanisms that can stand in for each other."""
    return [
        (one, other)
        for one, other in itertools.combinations(present.columns, 2)
        if min((present[a] & ~present[b]).mean() for a, b in [(one, other), (other, one)])
        >= _RIVAL_PROBABILITY
        and present[one].corr(present[other]) < _RIVAL_CORRELATION
    ]
