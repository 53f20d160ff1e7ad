"""Replicates of a gallery scenario, and the comparisons that its claims must pass.

With `pytest -s`, each comparison prints the figures that docs/gallery.md quotes.
"""

import functools

import numpy as np
from scipy.stats import sem

import mucells
from docs.draw_gallery import control

# The scenarios were tuned on seeds below 10.
FIRST_SEED = 1001
ERRORS = 4
_compared = set()  # the scenarios whose runs the present test has measured


class Replicates(list):
    """Runs that know of which bundled scenario they are."""

    def __init__(self, name, runs):
        super().__init__(runs)
        self.name = name


def claim(name):
    """Declare the test of a scenario's effect. It fails unless it compares runs of that one."""

    def declare(test):
        @functools.wraps(test)
        def checked(**fixtures):
            _compared.clear()
            test(**fixtures)
            assert name in _compared

        checked.scenario = name
        return checked

    return declare


def seeds(count):
    return range(FIRST_SEED, FIRST_SEED + count)


def replicates(name, count, changes=None):
    scenario = mucells.Scenario.load(name).with_changes(changes or {})
    return Replicates(name, (mucells.simulate(scenario, seed=s, threads=1) for s in seeds(count)))


def with_control(name, count):
    return replicates(name, count), replicates(name, count, control(name))


def late(run):
    """The second half of the run."""
    return run.read(start=run.times[-1] / 2)


def displacements(run):
    places = run.tracks.groupby("cell")[["x", "y"]]
    return (places.last() - places.first()).join(run.cells.set_index("cell")["kind"])


def assert_exceeds(measure, higher, lower):
    """The mean over the first runs is above that over the second, by several standard errors."""
    (high, high_error), (low, low_error) = (_estimate(measure, runs) for runs in (higher, lower))
    assert high - low > ERRORS * np.hypot(high_error, low_error)


def assert_between(low, high, measure, runs):
    """The mean is several standard errors inside the range."""
    mean, error = _estimate(measure, runs)
    assert low + ERRORS * error < mean < high - ERRORS * error


def _estimate(measure, runs):
    _compared.add(getattr(runs, "name", None))
    values = [measure(run) for run in runs]
    print(f"\n  {measure.__name__}: {np.mean(values):.3f} ± {sem(values):.3f}", end=" ")
    return np.mean(values), sem(values)
