"""The model of docs/model.md, written as its equations read, for the engine to be compared with.

It shares nothing with mucells: it is in double precision, looks at all pairs, and draws from
numpy's generator. Cells have R = D = c_tot = k_off = μ = 1. Vectors are complex numbers.
"""

import cmath
import math
from typing import NamedTuple

import numba
import numpy as np

STIFFNESS, CONTACT_RANGE = 20.0, 0.2


class Rim(NamedTuple):
    """What each unit of one cell is like, as long as its surroundings stay the same."""

    normal: np.ndarray
    force: np.ndarray
    on_rate: np.ndarray  # c_s × on_gain, and 0 if it is blocked
    extra_off_rate: np.ndarray
    coupling: float


class Crowd(NamedTuple):
    """An arena and the rules in it. It is a periodic square if it has a `side`, and else a ring."""

    side: float = 0.0
    inner_radius: float = 0.0
    outer_radius: float = 0.0
    inhibition_rate: float = 0.0  # of a unit that touches a cell; infinity blocks it
    only_protrusions_inhibit: bool = False
    cryptic_on_gain: float = 1.0  # of a unit that faces a passive one
    mobility: float = 0.05
    time_step: float = 0.2


@numba.njit
def uniform_rim(units=32, force=2.5, inhibition=10.0, coupling=0.0):
    normal = np.exp(2j * np.pi * np.arange(units) / units)
    ones = np.ones(units)
    return Rim(normal, force * ones, ones / inhibition, 0 * ones, coupling)


@numba.njit
def dot(one, other):
    return one.real * other.real + one.imag * other.imag


@numba.njit
def bessel_ratio(peclet):
    """2 I₁(Pe)/Pe, by its series."""
    term = total = 1.0
    order = 1
    while term > 1e-10 * total:
        term *= peclet * peclet / (4 * order * (order + 1))
        total += term
        order += 1
    return total


@numba.njit
def polarity(rim, spins):
    """The protrusive force f. What is left of forces that cancel is rounding, and counts as 0."""
    total = 0j
    for i in range(len(spins)):
        total += spins[i] * rim.force[i] * rim.normal[i]
    return 2 * math.pi / len(spins) * total if dot(total, total) > 1e-18 else 0j


@numba.njit
def gillespie(rim, spins, duration, rng):
    """Flip one cell's `spins` by the direct method. Returns ∫f dt, ∫|f| dt and the flips made."""
    normal, force, on_rate, extra_off_rate, coupling = rim
    units, f = len(spins), polarity(rim, spins)
    rates = np.empty(units)
    impulse, path, flips = 0j, 0.0, 0
    while True:
        peclet = math.sqrt(dot(f, f))
        level = 1 / (math.pi * bessel_ratio(peclet))
        total = 0.0
        for i in range(units):
            favour = 1.0
            if coupling:
                favour = math.exp(coupling * (int(spins[i - 1]) + int(spins[(i + 1) % units])))
            if spins[i]:
                rates[i] = level * math.exp(-dot(f, normal[i])) / favour + extra_off_rate[i]
            else:
                rates[i] = on_rate[i] * favour
            total += rates[i]
        wait = -math.log(1 - rng.random()) / total if total else math.inf
        if wait >= duration:  # waiting times have no memory, so the rest of this one is dropped
            return impulse + f * duration, path + peclet * duration, flips
        impulse, path, duration = impulse + f * wait, path + peclet * wait, duration - wait
        target, unit = rng.random() * total, 0
        while unit < units - 1 and target >= rates[unit]:
            target -= rates[unit]
            unit += 1
        spins[unit] = not spins[unit]
        f += (1 if spins[unit] else -1) * 2 * math.pi / units * force[unit] * normal[unit]
        flips += 1


@numba.njit
def lone_cell(rim, spins, frames, interval, rng):
    """Its force f at the end of each frame."""
    forces = np.empty(frames, np.complex128)
    for frame in range(frames):
        gillespie(rim, spins, interval, rng)
        forces[frame] = polarity(rim, spins)
    return forces


@numba.njit
def tiring_cell(production, decay, gain, steps, time_step, rng):
    """Active units produce a signal, and `gain` times it adds to their off rate.

    Returns |f|, the active fraction and the mean signal, at the end of each step.
    """
    rim, spins, signal = uniform_rim(), np.zeros(32, np.bool_), np.zeros(32)
    record, kept = np.empty((3, steps)), math.exp(-decay * time_step)
    for step in range(steps):
        rim.extra_off_rate[:] = gain * signal
        signal = kept * signal + (1 - kept) * production / decay * spins
        gillespie(rim, spins, time_step, rng)
        record[:, step] = abs(polarity(rim, spins)), spins.mean(), signal.mean()
    return record


@numba.njit
def surroundings(crowd, places, spins, cell):
    """A default cell's rim as the rules leave it, and the force of the others on it."""
    rim, push = uniform_rim(), 0j
    normal, _, on_rate, extra_off_rate, _ = rim
    for other in range(len(places)):
        offset = places[other] - places[cell]
        if crowd.side:
            laps = offset / crowd.side
            offset -= crowd.side * complex(np.rint(laps.real), np.rint(laps.imag))
        if other == cell or dot(offset, offset) > (2 + CONTACT_RANGE) ** 2:
            continue
        push -= STIFFNESS * max(0.0, 2 - abs(offset)) * offset / abs(offset)
        for i in range(32):
            from_other = normal[i] - offset
            if dot(from_other, from_other) < (1 + CONTACT_RANGE) ** 2:
                faces_active = spins[other, round(cmath.phase(from_other) * 32 / (2 * math.pi))]
                if faces_active or not crowd.only_protrusions_inhibit:
                    extra_off_rate[i] += crowd.inhibition_rate
                if not faces_active:
                    on_rate[i] *= crowd.cryptic_on_gain
    if not crowd.side:
        for i in range(32):
            distance = abs(places[cell] + normal[i])
            if min(distance - crowd.inner_radius, crowd.outer_radius - distance) < CONTACT_RANGE:
                extra_off_rate[i] = math.inf
    return rim, push


@numba.njit
def step_crowd(crowd, places, spins, rng):
    """Every cell sees the others as they were at the start of the step."""
    old_places, old_spins = places.copy(), spins.copy()
    for cell in range(len(places)):
        rim, push = surroundings(crowd, old_places, old_spins, cell)
        for i in range(32):
            if rim.extra_off_rate[i] == math.inf:
                spins[cell, i], rim.on_rate[i] = False, 0.0
        impulse, _, _ = gillespie(rim, spins[cell], crowd.time_step, rng)
        places[cell] += crowd.mobility * (impulse + push * crowd.time_step)
        if not crowd.side:
            distance = abs(places[cell])
            allowed = min(max(distance, crowd.inner_radius + 1), crowd.outer_radius - 1)
            places[cell] *= allowed / distance


@numba.njit
def run_crowd(crowd, start, frames, interval, rng):
    """Cells start at rest. Returns their unwrapped places and active fraction after each frame."""
    places, spins = start.copy(), np.zeros((len(start), 32), np.bool_)
    track, active = np.empty((frames, len(start)), np.complex128), np.empty(frames)
    for frame in range(frames):
        for _ in range(round(interval / crowd.time_step)):
            step_crowd(crowd, places, spins, rng)
        track[frame], active[frame] = places, spins.mean()
    return track, active
