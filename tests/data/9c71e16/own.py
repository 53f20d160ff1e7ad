import math

import mucells

STEEPNESS = 0.1


def fade(gap):
    return math.exp(-max(gap, 0.0) / STEEPNESS)


@mucells.contact_rule
def mark(unit, other, rate=0.3):
    if other.active:
        unit.produce("bruise", rate * fade(unit.gap))


@mucells.unit_rule(signals=[{"name": "bruise", "per": "unit", "decay": 0.05}], with_rules=[mark])
def retract(unit, gain=1.0):
    unit.extra_off_rate += gain * unit.signal("bruise")


def spread(run):
    return float(run.read(times=[run.times[-1]])["x"].std())
