"""Many more formulas than the default tests have time to compile."""

from tests.plugins.test_arithmetic import disagreements


def test_random_formulas_agree_with_python():
    assert disagreements(seed=2, count=150, depth=3) == []
