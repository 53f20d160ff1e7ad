"""The yardstick itself: the plain model of tests/plain, and the numbers that it recorded."""

import math
import subprocess
import sys

import numpy as np
import pytest

from tests.plain.experiments import NUMBERS, free_name, recorded
from tests.plain.model import gillespie, uniform_rim
from tests.support import assert_mean

# The values below came from a third implementation, whose code is not in this repository.
FREE_CELLS = [
    ((2.5, 10, 0), (4.4437, 0.0002), (175, 1)),
    ((2.5, 60, 0), (3.962, 0.013), (594, 7)),
    ((2.5, 70, 0), (3.173, 0.006), (382, 5)),
    ((2.5, 80, 0), (2.216, 0.017), (98, 5)),
    ((2.5, 100, 0), (1.027, 0.013), (9.7, 0.1)),
    ((2.8, 125, 0), (2.78, 0.05), (549, 43)),
    ((1.2, 20, 0.1), (0.7432, 0.0005), (7.18, 0.02)),
    ((1.2, 20, 0.9), (2.0330, 0.0003), (117, 1)),
    ((1.2, 20, 1.5), (0.3301, 0.0006), (4.38, 0.02)),
]
WITH_ERRORS = [
    *((free_name(*cell), "speed", *speed) for cell, speed, _ in FREE_CELLS),
    *((free_name(*cell), "persistence", *time) for cell, _, time in FREE_CELLS),
    ("fatigue", "speed", 1.8994, 0.0021),
    ("fatigue", "active", 0.2676, 0.0002),
    ("fatigue", "signal", 0.2676, 0.0002),
    # "Good to about 2%" is taken as two standard errors.
    ("gradient: force 1.2", "fx", 1.10, 0.011),
    ("gradient: force 2.5", "fx", 4.43, 0.044),
]
# These came without errors: the value, its last digit, and the number of runs behind it.
ROUNDED = [
    ("light: one weak arc", "cosine", 0.53, 0.01, 300),
    ("light: one arc", "cosine", 0.82, 0.01, 300),
    ("light: opposite arcs", "cosine", 0.88, 0.01, 300),
    ("crowd: no rule", "travel", 3.09, 0.01, 1),
    ("crowd: no rule", "active", 0.571, 0.001, 1),
    ("crowd: blocking", "travel", 1.97, 0.01, 1),
    ("crowd: blocking", "active", 0.267, 0.001, 1),
    ("crowd: rate 0.3", "travel", 2.17, 0.01, 1),
    ("crowd: rate 0.3", "active", 0.328, 0.001, 1),
    ("ring: blocking", "median order", 0.27, 0.01, 24),
    ("ring: train rules", "median order", 0.99, 0.01, 24),
]


def assert_agrees(number, value, error):
    assert abs(number.value - value) < 4 * math.hypot(number.error, error), number


def error_of(runs, number):
    """The standard error that so many runs would have."""
    return number.error * math.sqrt(number.runs / runs)


@pytest.mark.parametrize(("experiment", "measure", "value", "error"), WITH_ERRORS)
def test_the_numbers_agree_with_outside_values(experiment, measure, value, error):
    assert_agrees(recorded(experiment, measure), value, error)


@pytest.mark.parametrize(("experiment", "measure", "value", "last_digit", "runs"), ROUNDED)
def test_the_numbers_agree_with_rounded_values(experiment, measure, value, last_digit, runs):
    number = recorded(experiment, measure)
    assert_agrees(number, value, math.hypot(error_of(runs, number), last_digit / math.sqrt(12)))


@pytest.mark.parametrize(
    ("cell", "exact"), [((8, 2.5, 10.0, 0.0), 4.479711), ((12, 1.2, 20.0, 0.9), 1.941427)]
)
def test_its_mean_speed_is_that_of_the_master_equation(cell, exact):
    rim, spins, rng = uniform_rim(*cell), np.zeros(cell[0], bool), np.random.default_rng(1)
    speeds = [gillespie(rim, spins, 2e4, rng)[1] / 2e4 for _ in range(33)]
    assert_mean(speeds[1:], exact)


def test_it_imports_nothing_of_mucells():
    code = "import sys; sys.modules['mucells'] = None; import tests.plain.experiments"
    subprocess.run([sys.executable, "-c", code], cwd=NUMBERS.parents[2], check=True)
