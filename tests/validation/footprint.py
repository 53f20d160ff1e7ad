"""Print the memory and disk that a crowd takes, and the estimates. Run it in a process of its own.

python tests/validation/footprint.py CASE COUNT FOLDER
"""

import json
import math
import re
import sys
from pathlib import Path

import shapely

import mucells
from mucells.scenario import sizes

REAL = {
    "mechanics.friction": 20,
    "cells.0.jitter": 0.001,
    "cells.0.growth_rate": 0.001,
    "rules": [{"use": "pair_formula", "effect": "cell.friction_gain *= min(other.contact_age, 1)"}],
}
SIGNALS = [{"name": f"s{i}", "initial": 1, "decay": 0.1} for i in range(20)]
# The changes, and then whether it has a folder and agents.
CASES = {
    "plain": ({}, True, False),
    "agents": ({}, True, True),
    "in memory": ({"duration": 8, "record": ["forces"]}, False, False),
    "cell signals": ({"signals": SIGNALS}, True, False),
    "unit signals": ({"signals": [each | {"per": "unit"} for each in SIGNALS[:6]]}, True, False),
    "records": ({"record": ["forces", "contacts"]}, True, False),
    "real cells": (REAL, True, False),
}


def crowd(case, count):
    side = math.sqrt(count * math.pi / 0.5)
    arena = {"shape": "periodic", "width": side, "height": side}
    cells = [{"count": count, "mobility": 0.05}]
    changes = CASES[case][0]
    if changes is REAL:
        changes = REAL | {
            "fields": [{"use": "pattern", "region": shapely.box(1, 1, side - 1, side - 1)}]
        }
    plain = mucells.Scenario(seed=1, duration=2, record_every=0.5, arena=arena, cells=cells)
    return plain.with_changes(changes)


def resident(key):
    return 1024 * int(re.search(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def measure(case, count, folder):
    _, in_folder, agents = CASES[case]
    options = {"threads": 1, "overwrite": True}
    options |= {"out": folder if in_folder else None, "on_frame": id if agents else None}
    mucells.simulate(crowd(case, 300), **options)  # loads the libraries and the kernel
    scenario, before = crowd(case, count), resident("VmRSS")
    Path("/proc/self/clear_refs").write_text("5")  # the peak starts anew
    mucells.simulate(scenario, **options)
    expected = sizes.memory_bytes(scenario, agents=agents, in_memory=not in_folder)
    found = {"memory": [resident("VmHWM") - before, expected]}
    if in_folder:
        stored = sum(file.stat().st_size for file in folder.rglob("*.*"))
        found["disk"] = [stored, sizes.disk_bytes(scenario)]
    return found


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))))
