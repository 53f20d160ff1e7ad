"""Tracks of the model and of a persistent random walk, seen as the data were."""

import numpy as np
from scipy.signal import lfilter

from mucells.model import MUModel
from mucells.scenario import Scenario
from mucells.studies.fitting.design import Design, rms_step
from mucells.studies.fitting.prior import Setting

# Real cells are imaged in mid-motion, so simulated ones first get this many times the mean wait
# of a passive unit, which is the inhibition, to forget their start at rest.
SETTLING = 50


def lone_cells(
    design: Design, setting: Setting, units: int, rng: np.random.Generator
) -> np.ndarray:
    """The exact position at each point of the design, in model lengths at mobility 1."""
    cell, frame = design.packing
    settling = SETTLING * float(setting.inhibition)
    cells = {
        "count": int(cell.max()) + 1,
        "units": units,
        "force": float(setting.force),
        "inhibition": float(setting.inhibition),
    }
    scenario = Scenario(record_every=settling, mechanics={"collisions": False}, cells=[cells])
    model = MUModel(scenario, rng=rng, threads=1)
    places = np.empty((frame.max() + 1, cell.max() + 1, 2))
    for index in range(len(places)):
        model.engine.advance_to(settling + index * float(setting.frame_time))
        places[index] = model.space.agent_positions
    return places[frame, cell] @ [1, 1j]


def seen_cells(
    design: Design, setting: Setting, units: int, rng: np.random.Generator
) -> np.ndarray:
    return with_noise(design, lone_cells(design, setting, units, rng), setting.noise, rng)


def persistent_walk(design: Design, frames: float, rng: np.random.Generator) -> np.ndarray:
    """The exact integral of an Ornstein-Uhlenbeck velocity, with ⟨v(0)·v(t)⟩ = exp(−t/frames)."""
    cell, frame = design.packing
    shape = cell.max() + 1, frame.max() + 1
    kept, half = np.exp(-1 / frames), np.tanh(0.5 / frames)
    kicks = normal(rng, shape)
    kicks[:, 1:] *= np.sqrt(1 - kept**2)
    velocity = lfilter([1], [1, -kept], kicks)
    # Given the velocities at both of its ends, a step is Gaussian.
    steps = frames * half * (velocity + np.roll(velocity, 1, axis=1))
    steps += np.sqrt(2 * frames * (1 - 2 * frames * half)) * normal(rng, shape)
    return steps.cumsum(axis=1)[cell, frame] / np.sqrt(2)


def with_noise(
    design: Design, position: np.ndarray, noise: float | np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Add Gaussian errors, whose size is `noise` times the root mean square of a seen step."""
    seen_step = rms_step(design, position) / np.sqrt(1 - 4 * noise**2)
    return position + noise * seen_step * normal(rng, position.shape)


def normal(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    return rng.standard_normal((*shape, 2)) @ [1, 1j]
