import math

import pytest

from tests.crowds import CROWD_RULES, crowd_statistics, ring_orders
from tests.plain.experiments import estimate, recorded
from tests.support import assert_mean


@pytest.mark.parametrize("name", CROWD_RULES)
def test_crowd_statistics_match_the_plain_model(name):
    travel, active = crowd_statistics(CROWD_RULES[name], range(8))
    assert_mean(travel, *recorded(name, "travel")[:2])
    assert_mean(active, *recorded(name, "active")[:2])


@pytest.mark.parametrize(
    ("name", "rules"),
    [("ring: blocking", ["wall_inhibition", "contact_inhibition"]), ("ring: train rules", None)],
)
def test_the_median_order_in_the_ring_matches_the_plain_model(name, rules):
    ours = estimate("median order", ring_orders(rules, range(24)))
    plain = recorded(name, "median order")
    assert abs(ours.value - plain.value) < 4 * math.hypot(ours.error, plain.error)
