"""What mucells is measured against: a plain direct method, ordinary Mesa agents, and LAMMPS."""

import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import mesa
import numba
import numpy as np
from mesa.experimental.continuous_space import ContinuousSpace, ContinuousSpaceAgent
from scipy.special import i1

from tests.plain.model import gillespie, uniform_rim

UNITS, FORCE, ON_RATE = 32, 2.5, 0.1
ANGLES = 2 * np.pi * np.arange(UNITS) / UNITS
NORMALS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


@numba.njit
def direct_method(cells, duration, rng):
    """Free cells with the default parameters. Returns their flips and their mean speed."""
    flips, path = 0, 0.0
    for _ in range(cells):
        _, own_path, own_flips = gillespie(uniform_rim(), np.zeros(UNITS, np.bool_), duration, rng)
        flips, path = flips + own_flips, path + own_path
    return flips, path / (cells * duration)


class PlainCell(ContinuousSpaceAgent):
    """The crowd's cell as one would write it for Mesa, with numpy over its units."""

    def __init__(self, model, position, spins):
        super().__init__(model.space, model)
        self.position, self.spins = position, spins

    def sense(self):
        self.on_gain, self.blocked, self.push = np.ones(UNITS), np.zeros(UNITS, bool), np.zeros(2)
        others, distances = self.get_neighbors_in_radius(2.2)
        if not others:
            return
        offsets = self.space.calculate_difference_vector(self.position, others)
        for other, offset, distance in zip(others, offsets, distances, strict=True):
            self.push -= 20 * max(0.0, 2 - distance) * offset / distance
            x, y = (NORMALS - offset).T
            touching = np.hypot(x, y) < 1.2
            facing = other.spins[np.rint(np.arctan2(y, x) * UNITS / (2 * np.pi)).astype(int)]
            self.blocked |= touching & facing
            self.on_gain[touching & ~facing] *= 5

    def step(self):
        self.spins[self.blocked] = False
        on_rates = ON_RATE * self.on_gain * ~self.blocked
        left, travel = 0.2, 0.2 * self.push
        while left > 0:
            force = FORCE * 2 * np.pi / UNITS * (self.spins @ NORMALS)
            peclet = max(math.hypot(*force), 1e-9)
            inhibitor = peclet * np.exp(-NORMALS @ force) / (2 * np.pi * i1(peclet))
            running = np.where(self.spins, inhibitor, on_rates).cumsum()
            wait = self.rng.exponential(1 / running[-1]) if running[-1] else math.inf
            travel += force * min(wait, left)
            left -= wait
            if left > 0:
                self.spins[running.searchsorted(self.rng.random() * running[-1])] ^= True
        self.position = self.position + 0.05 * travel


class PlainCrowd(mesa.Model):
    """Starts from the present state of an `MUModel` of the crowd."""

    def __init__(self, crowd):
        super().__init__(rng=1)
        self.space = ContinuousSpace(crowd.space.dimensions, torus=True, random=self.random)
        for cell in crowd.agents:
            PlainCell(self, cell.position, cell.spins)

    def step(self):
        self.agents.do("sense")
        self.agents.do("step")


def lammps_seconds_per_step():
    """Processor time for 10,000 active Brownian disks like the crowd, from time 200 on."""
    program = shutil.which("lmp", path=Path(sys.executable).parent) or shutil.which("lmp")
    if program is None:
        return math.nan
    script = Path(__file__).with_name("active_disks.lmp")
    command = [program, "-in", str(script), "-log", "none"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds, steps = re.findall(r"Loop time of (\S+) on 1 procs for (\d+) steps", output)[-1]
    busy = float(re.findall(r"(\S+)% CPU use", output)[-1]) / 100
    return busy * float(seconds) / int(steps)
