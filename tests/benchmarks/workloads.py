"""The scenarios that are timed, and how."""

import resource
import time

import numpy as np
import shapely

from mucells import MUModel, Scenario
from tests.support import BOTH_RULES, box, crowd

SIDE = np.sqrt(10_000 * np.pi / 0.5)
# Both fields are weak, so that the cells flip about as often as in the plain crowd.
GRADIENT = {"use": "linear_gradient", "slope": 1e-4}
DIFFUSING = {
    "use": "diffusing",
    "spacing": SIDE / 256,
    "secretion": 1e-3,
    "uptake": 0.1,
    "decay": 0.1,
}

MEMORY = {
    "signals": [{"name": "rho", "per": "unit", "decay": 0.05}],
    "rules": [
        {"use": "formula", "effect": "unit.produce('rho', 1)"},
        {"use": "unit_formula", "effect": "unit.extra_off_rate += 3 * unit.signal('rho')"},
    ],
}
CELL_RULE = {
    "signals": [{"name": "erk", "decay": 0.05}],
    "rules": [
        "contact_inhibition",
        {
            "use": "cell_formula",
            "effect": "produce('erk', cell.active_fraction);"
            "cell.off_gain *= 1 + 0.01 * cell.signal('erk')",
        },
    ],
}

# Stripes 10 wide, with half as much ligand between them.
STRIPES = shapely.multipolygons([shapely.box(x, 0, x + 10, SIDE) for x in range(0, 240, 20)])
MATURING = "cell.adhesion_gain *= 1 - exp(-other.contact_age / 50)"
# The changes to the crowd, and the most that each may cost.
MECHANICS = {
    "jitter": ({"cells.0.jitter": 0.002}, 1.15),
    "a pair rule that pushes": (
        {
            "rules.2": {
                "use": "pair_formula",
                "effect": "cell.push_x += 0.01 * other.dx; cell.push_y += 0.01 * other.dy",
            }
        },
        1.25,
    ),
    "a pair rule that reads the contact's age": (
        {
            "rules.2": {"use": "pair_formula", "effect": MATURING},
            "mechanics.adhesion": 1e-3,
            "mechanics.adhesion_range": 0.2,
        },
        1.25,
    ),
    "growth": (
        {
            "cells.0.growth_rate": 1e-4,
            "cells.0.division_area": 1.5,
            "cells.0.spread": {"division_area": 0.15},
        },
        1.25,
    ),
    "a pattern": ({"fields": [{"use": "pattern", "region": STRIPES, "outside": 0.5}]}, 1.4),
    "friction, γξ = 1": ({"mechanics.friction": 20}, 2),
}


def the_crowd(count=10_000, **keys):
    """Packing 0.5, mobility 0.05, step 0.2 and both cell rules, with a frame every 50 steps."""
    usual = {"time_step": 0.2, "record_every": 10, "duration": 1e9, "rules": BOTH_RULES}
    return crowd(count, **usual | keys)


def the_lane():
    cells = [{"positions": [[3, 1.2], [9, 1.2]], "heading_deg": [0, 180], "mobility": 0.05}]
    keys = {"arena": box(20, 2.4), "cells": cells, "rules": ["wall_inhibition", *BOTH_RULES]}
    return Scenario(seed=1, duration=1e9, record_every=1000, time_step=0.2, **keys)


def maze(rooms, side):
    """The walls of a random maze of rooms × rooms: each room opens either up or to the right."""
    pitch, rng = side / rooms, np.random.default_rng(1)
    corners = np.stack(np.meshgrid(*[np.arange(1, rooms)] * 2), axis=-1).reshape(-1, 2)
    ends = corners - np.eye(2)[rng.integers(2, size=len(corners))]
    return shapely.multilinestrings(np.stack([corners, ends], axis=1) * pitch)


def the_box(*, walled):
    """40,000 cells, so that a maze of 10,000 segments has corridors 2.5 cells wide."""
    empty = the_crowd(40_000, shape="box", rules=["wall_inhibition", *BOTH_RULES])
    return empty.with_changes({"arena.obstacles": [maze(101, empty.arena.width)] * walled})


def settled(scenario, *, threads=1, until=200):
    model = MUModel(scenario, threads=threads)
    while model.elapsed < until:
        model.step()
    return model


def processor_time():
    """Of this process, and of those that it has waited for."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def seconds(*tasks, rounds=7, clock=processor_time):
    """The median time of each task. They take turns, so that a slow spell hits all alike."""
    taken = np.zeros((rounds, len(tasks)))
    for row in taken:
        for index, task in enumerate(tasks):
            started = clock()
            task()
            row[index] = clock() - started
    return np.median(taken, axis=0)


def cell_step_costs(*models, frames=3, **timing):
    """Nanoseconds per cell and step of each model, through `MUModel.step`."""
    tasks = [lambda model=model: [model.step() for _ in range(frames)] for model in models]
    scenarios = [model.current_scenario for model in models]
    steps = np.array([frames * scenario.record_every / scenario.step for scenario in scenarios])
    return 1e9 * seconds(*tasks, **timing) / steps / [len(model.agents) for model in models]
