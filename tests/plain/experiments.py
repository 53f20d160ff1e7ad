"""Measure the plain model: python -m tests.plain.experiments [--longer FACTOR] [--out FILE]

It takes under four minutes, and writes `numbers.csv`, to which the tests hold the engine.
Each experiment is a function that makes one independent run, and returns its measures.
"""

import argparse
import csv
import math
import zlib
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.plain.model import Crowd, lone_cell, run_crowd, tiring_cell, uniform_rim

NUMBERS = Path(__file__).with_name("numbers.csv")


class Number(NamedTuple):
    value: float
    error: float  # the standard error
    runs: int


def free_cell(force, inhibition, coupling, interval, duration, rng):
    """Persistence is the lag at which the correlation of f's direction falls to 1/e."""
    rim = uniform_rim(32, force, float(inhibition), float(coupling))
    settling, frames = round(max(640, 1000 / interval)), round(duration / interval)
    forces = lone_cell(rim, np.zeros(32, bool), settling + frames, float(interval), rng)[settling:]
    heading = directions(forces)
    products = [
        np.vdot(heading[lag:], heading[: frames - lag]).real / (frames - lag) for lag in range(64)
    ]
    correlation = np.array(products) / products[0]
    after = np.flatnonzero(correlation < 1 / math.e)[0]
    lag = np.interp(1 / math.e, correlation[[after, after - 1]], [after, after - 1])
    return {"speed": abs(forces).mean(), "persistence": lag * interval}


def fatigue(rng):
    speed, active, signal = tiring_cell(0.05, 0.05, 0.3, 51_000, 0.2, rng)[:, 1000:].mean(axis=1)
    return {"speed": speed, "active": active, "signal": signal}


def adapted_gradient(rng, force, inhibition):
    """Of amplitude 1 along x, where a level of 0.1 doubles the on rate."""
    rim = uniform_rim(32, force, float(inhibition), 0.0)
    rim.on_rate[:] *= 1 + (1 + rim.normal.real) / 2 / 0.1
    return {"fx": lone_cell(rim, np.zeros(32, bool), 1100, 20.0, rng)[100:].real.mean()}


def light(rng, angles_deg, extra_force):
    """A cell of 64 units heads up y. From time 20 to 420, three units at each angle are lit."""
    rim = uniform_rim(64, 2.5, 10.0, 0.0)
    spins = rim.normal.imag > 1e-9
    lone_cell(rim, spins, 1, 20.0, rng)
    for angle in angles_deg:
        rim.force[round(angle * 64 / 360) + np.arange(-1, 2)] += extra_force
    cosine = directions(lone_cell(rim, spins, 1, 400.0, rng))[0].real
    return {"cosine": cosine if len(angles_deg) == 1 else abs(cosine)}


def crowd(rng, **rules):
    """64 cells at packing 0.5, from time 1000 to 2000. Travel is a step of 2, over 2 × mobility."""
    side = math.sqrt(64 * math.pi / 0.5)
    rows, columns = np.divmod(np.arange(64), 8)
    track, active = run_crowd(Crowd(side, **rules), (columns + 1j * rows) * side / 8, 1000, 2, rng)
    return {"travel": abs(np.diff(track[499:], axis=0)).mean() / 0.1, "active": active[499:].mean()}


def ring(rng, **rules):
    """12 cells, evenly spaced. The order is |⟨r̂ × v̂⟩|, averaged from time 1000 to 2000."""
    lane = Crowd(inner_radius=3.8, outer_radius=6.2, **rules)
    track = run_crowd(lane, 5 * np.exp(2j * np.pi * np.arange(12) / 12), 1000, 2, rng)[0][499:]
    outward, forward = directions(track[1:] + track[:-1]), directions(np.diff(track, axis=0))
    return {"median order": abs((outward.conj() * forward).imag.mean(axis=1)).mean()}


def directions(vectors):
    return np.divide(vectors, abs(vectors), out=np.zeros_like(vectors), where=vectors != 0)


# Force, inhibition and coupling; a frame, of about 1/16 of the persistence time; the duration.
FREE_CELLS = [
    (2.5, 10, 0, 11, 2.5e5),
    (2.5, 60, 0, 37, 1e6),
    (2.5, 70, 0, 24, 1e6),
    (2.5, 80, 0, 6, 1e6),
    (2.5, 100, 0, 0.6, 2.5e5),
    (2.8, 125, 0, 34, 2e6),
    (1.2, 20, 0.1, 0.45, 5e4),
    (1.2, 20, 0.9, 7.3, 2.5e5),
    (1.2, 20, 1.5, 0.27, 1e5),
]
BLOCKING = {"inhibition_rate": math.inf}
TRAIN_RULES = BLOCKING | {"only_protrusions_inhibit": True, "cryptic_on_gain": 5.0}


def free_name(force, inhibition, coupling):
    return f"free: force {force} inhibition {inhibition} coupling {coupling}"


# Each experiment, and its number of runs.
EXPERIMENTS = {
    **{free_name(*cell[:3]): (partial(free_cell, *cell), 32) for cell in FREE_CELLS},
    "fatigue": (fatigue, 64),
    "gradient: force 1.2": (partial(adapted_gradient, force=1.2, inhibition=100), 128),
    "gradient: force 2.5": (partial(adapted_gradient, force=2.5, inhibition=60), 128),
    "light: one weak arc": (partial(light, angles_deg=[0], extra_force=0.5), 3000),
    "light: one arc": (partial(light, angles_deg=[0], extra_force=1.0), 3000),
    "light: opposite arcs": (partial(light, angles_deg=[0, 180], extra_force=1.0), 3000),
    "crowd: no rule": (crowd, 16),
    "crowd: blocking": (partial(crowd, **BLOCKING), 16),
    "crowd: rate 0.3": (partial(crowd, inhibition_rate=0.3), 16),
    "crowd: train rules": (partial(crowd, **TRAIN_RULES), 16),
    "ring: blocking": (partial(ring, **BLOCKING), 48),
    "ring: train rules": (partial(ring, **TRAIN_RULES), 48),
}


def estimate(measure, values):
    """The mean over runs or, where the measure's name says so, their median."""
    runs = len(values)
    if measure.startswith("median"):
        resampled = np.random.default_rng(0).choice(values, (2000, runs))
        return Number(np.median(values), np.median(resampled, axis=1).std(), runs)
    return Number(np.mean(values), np.std(values, ddof=1) / math.sqrt(runs), runs)


def recorded(experiment, measure):
    with NUMBERS.open(encoding="utf-8") as file:
        (row,) = (row for row in csv.reader(file) if row[:2] == [experiment, measure])
    return Number(float(row[2]), float(row[3]), int(row[4]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--longer", type=int, default=1, help="times as many runs")
    parser.add_argument("--out", type=Path, default=NUMBERS)
    options = parser.parse_args()
    if options.longer < 1:
        parser.error("--longer should be 1 or more")
    lines = ["experiment,measure,value,error,runs"]
    for name, (experiment, runs) in EXPERIMENTS.items():
        rng = np.random.default_rng(zlib.crc32(name.encode()))
        results = [experiment(rng) for _ in range(options.longer * runs)]
        for measure in results[0]:
            value, error, count = estimate(measure, [result[measure] for result in results])
            lines.append(f"{name},{measure},{value:.7g},{error:.2g},{count}")
            print(lines[-1], flush=True)
    options.out.write_text("\n".join(lines) + "\n", "utf-8")


if __name__ == "__main__":
    main()
