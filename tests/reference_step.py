"""One step of the model, written as plainly as its equations, to hold the kernel to.

It uses the same random numbers as the kernel, so the two must agree flip for flip. Its walls are
those of a box, which a cell's centre simply cannot come closer to than its radius.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace

import numpy as np
from scipy.linalg import expm
from scipy.special import i1e

from mucells.kernel.state.quantities import OBSERVABLES, PARAMETERS
from mucells.plugins.parameters import prepare

OF_A_UNIT = {
    **dict.fromkeys(("on_gain", "off_gain", "force_gain"), 1.0),
    **dict.fromkeys(("extra_off_rate", "extra_force", "blocked"), 0.0),
}
OF_A_CELL = {
    **dict.fromkeys(("mobility_gain", "division_gain"), 1.0),
    **dict.fromkeys(("push_x", "push_y", "extra_death_rate"), 0.0),
}


@dataclass
class Cell:
    kind: str
    given: SimpleNamespace
    position: np.ndarray
    spins: np.ndarray
    polarity: np.ndarray
    key: int
    draws: int
    hazard: float
    signals: dict  # an array by unit, or a number
    observed: dict
    born: float
    clocks: np.ndarray  # of division and of death
    secreted: dict | None = None

    @cached_property
    def normals(self):
        angles = 2 * np.pi * np.arange(len(self.spins)) / len(self.spins)
        return np.column_stack([np.cos(angles), np.sin(angles)])

    def facing(self, dx, dy):
        return round(math.atan2(dy, dx) / math.tau * len(self.spins)) % len(self.spins)

    def level(self, name, index):
        return np.broadcast_to(self.signals[name], len(self.spins))[index]

    def whole_view(self, time):
        return SimpleNamespace(
            **{"x": self.position[0], "y": self.position[1], "time": time, "age": time - self.born},
            **{"units": len(self.spins), "kind": self.kind, **self.observed, **vars(self.given)},
            signal=lambda name: np.mean(self.signals[name]),
        )

    def view(self, index, position, time):
        normal, strength = self.normals[index], np.hypot(*self.polarity)
        view = self.whole_view(time)
        view.x, view.y = position + self.given.radius * normal
        view.normal_x, view.normal_y = normal
        view.index, view.active = index, self.spins[index]
        view.alignment = normal @ self.polarity / strength if strength > 1e-9 else 0.0
        view.signal = lambda name: self.level(name, index)
        return view


def cells_of(model):
    table, cells = model.engine.cells, []
    for agent in model.agents:
        row = table.rows_of(agent.unique_id)
        given = SimpleNamespace(**{name: getattr(agent, name) for name in PARAMETERS})
        stream = int(table.traits["key"][row]), int(table.motion["draws"][row])
        state = agent.position, agent.spins, agent.polarity, *stream, table.motion["hazard"][row]
        signals = {s.name: agent.signal(s.name) for s in model.current_scenario.signals}
        observed = {name: getattr(agent, name) for name in OBSERVABLES}
        life = table.details["born"][row], np.array(table.world.clocks[row].item()[:2])
        cells.append(Cell(agent.kind, given, *state, signals, observed, *life))
    return cells


def random_bits(key, number):
    bits = (key + number * 0x9E3779B97F4A7C15) % 2**64
    bits = ((bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 + key) % 2**64
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
    return bits ^ bits >> 31


def draw(key, number):
    """A uniform number for choosing a unit, and a unit exponential for the next wait."""
    bits = random_bits(key, number)
    return (bits >> 40) / 2**24, -math.log((bits % 2**40 + 0.5) / 2**40)


def step(scenario, cells, time, duration):
    return [step_one(scenario, cell, cells, time, duration) for cell in cells]


def step_one(scenario, cell, cells, time, duration):
    others = [(other, image_near(scenario, cell, other)) for other in cells if other is not cell]
    orders = call_rules(scenario, cell, others, time)
    mobility, arena, radius = (
        cell.given.mobility * orders.mobility_gain,
        scenario.arena,
        cell.given.radius,
    )
    after = flip(change_kind(scenario, cell, orders.become, duration), orders, mobility, duration)

    # Each contact is a direction from the centre, and the tension along it.
    contacts = [
        (
            (place - cell.position) / math.dist(place, cell.position),
            tension(scenario, cell, other, place),
        )
        for other, place in others
    ]
    outside = sum(
        (normal * pull for normal, pull in contacts), np.array([orders.push_x, orders.push_y])
    )
    after.position = free = after.position + mobility * outside * duration
    if arena.shape == "box":
        after.position = np.clip(free, radius, np.array([arena.width, arena.height]) - radius)
        for axis, lost in zip(np.eye(2), free - after.position, strict=True):
            contacts += [(np.sign(lost) * axis, -abs(lost) / (mobility * duration))] if lost else []
    gaps = [
        math.dist(place, cell.position) - radius - other.given.radius for other, place in others
    ]
    after.observed = observe(contacts, radius, (after.position - cell.position) / duration)
    after.observed["neighbours"] = sum(gap < scenario.mechanics.contact_range for gap in gaps)
    if arena.shape == "periodic":
        after.position %= (arena.width, arena.height)

    after.signals = {
        s.name: advance_signal(s, cell.signals[s.name], orders.produce[s.name], duration)
        for s in scenario.signals
    }
    kind = scenario.cells[scenario.kinds.index(cell.kind)]
    rates = kind.division_rate * orders.division_gain, kind.death_rate + orders.extra_death_rate
    after.clocks, after.secreted = cell.clocks - np.array(rates) * duration, orders.secrete
    return after


def image_near(scenario, cell, other):
    period = scenario.arena.geometry.period
    laps = np.round((other.position - cell.position) / period) * period if period else 0
    return other.position - laps


def tension(scenario, cell, other, other_position):
    mechanics, offset = scenario.mechanics, other_position - cell.position
    gap = np.hypot(*offset) - cell.given.radius - other.given.radius
    adhesion = mechanics.adhesion
    for pair in mechanics.pairs:
        if sorted(pair.kinds) == sorted([cell.kind, other.kind]):
            adhesion = pair.adhesion
    if name := scenario.adhesion_signal:
        levels = cell.level(name, cell.facing(*offset)), other.level(name, other.facing(*-offset))
        adhesion *= math.sqrt(max(levels[0], 0) * max(levels[1], 0))
    reach = mechanics.adhesion_range
    if gap < 0:
        return mechanics.stiffness * gap
    return np.interp(gap, [0, reach / 2, reach], [0, adhesion, 0])


def observe(contacts, radius, velocity):
    force = sum((normal * pull for normal, pull in contacts), np.zeros(2))
    moments = (np.outer(radius * normal, normal * pull) for normal, pull in contacts)
    stress = sum(moments, np.zeros((2, 2))) / (math.pi * radius**2)
    return {
        **{"vx": velocity[0], "vy": velocity[1], "contact_fx": force[0], "contact_fy": force[1]},
        **{"stress_xx": stress[0, 0], "stress_xy": stress[0, 1], "stress_yy": stress[1, 1]},
        "pressure": -np.trace(stress) / 2,
    }


def advance_signal(signal, levels, production, duration):
    """The linear equation, with the production as the last column of its matrix."""
    units = len(production)
    production = production if signal.per == "unit" else production.mean(keepdims=True)
    same = np.eye(size := len(production))
    curvature = (np.roll(same, 1, 0) + np.roll(same, -1, 0) - 2 * same) * (units / math.tau) ** 2
    matrix = np.zeros((size + 1, size + 1))
    matrix[:-1, :-1], matrix[:-1, -1] = (
        signal.spreading * curvature - signal.decay * same,
        production,
    )
    levels = (expm(matrix * duration) @ np.append(levels, 1))[:-1]
    return levels if signal.per == "unit" else levels[0]


def change_kind(scenario, cell, rates, duration):
    rates = np.array([rates[kind] * (kind != cell.kind) for kind in scenario.kinds])
    if not rates.any():
        return cell
    luck = ((random_bits(cell.key, cell.draws) >> 12) + 0.5) / 2**52
    chances = rates.cumsum() / rates.sum() * (1 - math.exp(-rates.sum() * duration))
    kind = [*scenario.kinds, cell.kind][chances.searchsorted(luck)]
    return replace(cell, kind=kind, draws=cell.draws + 1)


def call_rules(scenario, cell, others, time):
    units = len(cell.spins)
    orders = SimpleNamespace(
        **{name: np.full(units, value) for name, value in OF_A_UNIT.items()},
        **OF_A_CELL,
        produce=defaultdict(lambda: np.zeros(units)),
        become=defaultdict(float),
        secrete=defaultdict(float),
    )

    def call(role, actor, where, *touched):
        """`where` is the unit, or the whole rim."""
        for entry in *scenario.fields, *scenario.rules:
            meant = entry.is_on(time) and cell.kind in (entry.kinds or scenario.kinds)
            if role == "contact" and getattr(entry, "other_kinds", None):
                meant &= touched[0].kind in entry.other_kinds
            for part in entry.definition.parts:
                if meant and part.role == role:
                    call_one(entry, part, orders, actor, where, touched)

    reach, arena = scenario.mechanics.contact_range, scenario.arena
    for index in range(units):
        unit = cell.view(index, cell.position, time)
        for other, position in others:
            dx, dy = (unit.x, unit.y) - position
            unit.gap = math.hypot(dx, dy) - other.given.radius
            if unit.gap < reach:
                facing = other.view(other.facing(dx, dy), position, time)
                facing.tension = tension(scenario, cell, other, position)
                call("contact", unit, index, facing)
        if arena.shape == "box":
            unit.gap = min(unit.x, unit.y, arena.width - unit.x, arena.height - unit.y)
            if unit.gap < reach:
                call("wall", unit, index, SimpleNamespace(gap=unit.gap))
        call("field", unit, index)
        call("unit", unit, index)
    call("cell", cell.whole_view(time), slice(None))
    return orders


def call_one(entry, part, orders, actor, where, touched):
    def produce(name, rate):
        orders.produce[name][where] += rate

    def adding_to(rates):
        return lambda name, rate: rates.update({name: rates[name] + rate})

    vars(actor).update(OF_A_UNIT | OF_A_CELL, produce=produce)
    actor.become, actor.secrete = adding_to(orders.become), adding_to(orders.secrete)
    values = {p.name: prepare(p, entry.values[p.name]) for p in part.parameters}
    level = part.function(actor, *touched, **values)
    if level is not None and entry.response != "nothing":
        name = "on_gain" if entry.response == "activation" else "force_gain"
        vars(actor)[name] *= 1 + max(level, 0) / entry.doubling_level
    for name in OF_A_UNIT | OF_A_CELL:
        merge = np.multiply if name.endswith("gain") else np.add
        if name in OF_A_UNIT:
            vars(orders)[name][where] = merge(vars(orders)[name][where], getattr(actor, name))
        else:
            vars(orders)[name] = merge(vars(orders)[name], getattr(actor, name))


def flip(cell, modifier, mobility, duration):
    given, free = cell.given, modifier.blocked == 0
    cell = replace(cell, spins=cell.spins & free)
    forces = (given.force + modifier.extra_force) * modifier.force_gain
    while True:
        cell.polarity = 2 * np.pi / len(forces) * (cell.spins * forces) @ cell.normals
        flow = given.flow_coupling * given.radius / given.diffusion * cell.polarity
        peclet = max(np.hypot(*flow), 1e-30)
        inhibitor = given.inhibitor * peclet * np.exp(-cell.normals @ flow - peclet)
        inhibitor /= 2 * np.pi * given.radius**2 * i1e(peclet)
        support = np.exp(given.coupling * (1.0 * np.roll(cell.spins, 1) + np.roll(cell.spins, -1)))
        on = given.off_rate / given.inhibition * support * modifier.on_gain * free
        off = given.off_rate * inhibitor / support * modifier.off_gain + modifier.extra_off_rate
        running = np.where(cell.spins, off, on).cumsum()

        flips = cell.hazard < running[-1] * duration
        wait = cell.hazard / running[-1] if flips else duration
        cell.position = cell.position + mobility * cell.polarity * wait
        duration -= wait
        if not flips:
            cell.hazard -= running[-1] * wait
            return cell
        choice, cell.hazard = draw(cell.key, cell.draws)
        cell.draws += 1
        cell.spins[running.searchsorted(choice * running[-1], side="right")] ^= True
