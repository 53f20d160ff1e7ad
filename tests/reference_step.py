"""One step of the model, written as plainly as its equations, to hold the kernel to.

It uses the same random numbers as the kernel, so the two must agree flip for flip. Its walls are
those of a box, which a cell's centre simply cannot come closer to than its radius.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from types import SimpleNamespace

import numpy as np
import shapely
from scipy.linalg import cholesky, expm, solve_triangular, sqrtm
from scipy.optimize import lsq_linear
from scipy.special import i1e

from mucells.jit.names import name_code
from mucells.kernel.state.quantities import OBSERVABLES, PARAMETERS
from mucells.plugins.parameters import prepare

OF_A_UNIT = {
    **dict.fromkeys(("on_gain", "off_gain", "force_gain"), 1.0),
    **dict.fromkeys(("extra_off_rate", "extra_force", "blocked"), 0.0),
}
OF_A_CELL = {
    **dict.fromkeys(("mobility_gain", "division_gain", "growth_gain"), 1.0),
    **dict.fromkeys(("push_x", "push_y", "extra_death_rate"), 0.0),
}
OF_A_PAIR = dict.fromkeys(("adhesion_gain", "friction_gain"), 1.0)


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
    id: int
    parent: int
    size: SimpleNamespace
    met_at: dict  # by the id of each cell that it touches
    secreted: dict | None = None
    free_rim: float = 1.0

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
            area=math.pi * self.given.radius**2,
            free_rim=self.free_rim,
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
        sizes, partners = table.world.sizes, table.world.partners[row]
        size = SimpleNamespace(**dict(zip(sizes.dtype.names, sizes[row].item(), strict=True)))
        met_at = dict(zip(partners[partners > 0], table.world.met_at[row], strict=False))
        family = agent.unique_id, agent.parent, size, met_at
        cells.append(Cell(agent.kind, given, *state, signals, observed, *life, *family))
    return cells


def random_bits(key, number):
    key %= 2**64
    bits = (key + number * 0x9E3779B97F4A7C15) % 2**64
    bits = ((bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 + key) % 2**64
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
    return bits ^ bits >> 31


def draw(key, number):
    """A uniform number for choosing a unit, and a unit exponential for the next wait."""
    bits = random_bits(key, number)
    return (bits >> 40) / 2**24, -math.log((bits % 2**40 + 0.5) / 2**40)


def uniform(key, number):
    return ((random_bits(key, number) >> 12) + 0.5) / 2**52


def normals(key, number):
    choice, wait = draw(key, number)
    angle = math.tau * (choice - 0.5)
    return math.sqrt(2 * wait) * np.array([math.cos(angle), math.sin(angle)])


def number_at(time, purpose):
    return random_bits(purpose, int(np.float64(time).view(np.uint64)))


def step(scenario, cells, time, duration):
    for cell in cells:
        cell.free_rim = free_rim(scenario, cell, cells)
    pairs = {cell.id: pairs_of(scenario, cell, cells, time) for cell in cells}
    plans = [plan(scenario, cell, pairs, time, duration) for cell in cells]
    friction = np.array([[p.friction.get(other.id, 0.0) for other in cells] for p in plans])
    moves = rub(scenario, cells, plans, friction)
    for index, (cell, planned) in enumerate(zip(cells, plans, strict=True)):
        rubbing = friction[index, :, None] * (moves - moves[index]) / duration
        by_id = {other.id: force for other, force in zip(cells, rubbing, strict=True)}
        move(scenario, cell, planned, pairs[cell.id], moves[index], by_id, duration)
        grow(scenario, cell, planned, duration)
    return [planned.after for planned in plans]


def free_rim(scenario, cell, cells):
    units = cell.position + cell.given.radius * cell.normals
    gaps = [
        np.hypot(*(units - image_near(scenario, cell, other)).T) - other.given.radius
        for other in cells
        if other is not cell
    ]
    return np.mean(np.min(gaps, axis=0, initial=np.inf) >= scenario.mechanics.contact_range)


def pairs_of(scenario, cell, cells, time):
    """By id, how each other cell looks from this one, and what the pair rules make of it."""
    pairs = {}
    for other in (other for other in cells if other is not cell):
        place, met_at = image_near(scenario, cell, other), cell.met_at.get(other.id, time)
        offset = place - cell.position
        gap = np.hypot(*offset) - cell.given.radius - other.given.radius
        pair = SimpleNamespace(other=other, place=place, gap=gap, met_at=met_at, calls=[])
        pair.normal, pair.touches = (
            offset / np.hypot(*offset),
            gap < scenario.mechanics.contact_range,
        )
        pair.shared = {
            "tension": tension(scenario, cell, other, place, time),
            "contact_age": time - met_at,
            "draw": uniform(cell.key + other.key, number_at(met_at, 2)),
        }
        pair.orders = new_orders(cell)
        if pair.touches:
            seen = other.whole_view(time)
            vars(seen).update(
                pair.shared, gap=gap, dx=offset[0], dy=offset[1], x=place[0], y=place[1]
            )
            call_all(
                scenario, cell, time, pair.orders, "pair", cell.whole_view(time), slice(None), seen
            )
        pairs[other.id] = pair
    return pairs


def plan(scenario, cell, pairs, time, duration):
    """All that a cell does in a step, and the move that it would make without friction or walls."""
    own, mechanics, friction = pairs[cell.id], scenario.mechanics, {}
    for other, pair in own.items():
        back = pairs[other][cell.id].orders
        gains = {n: math.sqrt(vars(pair.orders)[n] * vars(back)[n]) for n in OF_A_PAIR}
        pair.shared["tension"] *= gains["adhesion_gain"] if pair.gap > 0 else 1
        weight = np.clip(1 - pair.gap / mechanics.contact_range, 0, 1)
        friction[other] = by_kinds(mechanics, "friction", cell, pair.other) * weight
        friction[other] *= gains["friction_gain"]
    orders = call_rules(scenario, cell, own.values(), time)
    for pair in own.values():
        orders.push_x, orders.push_y = (
            orders.push_x + pair.orders.push_x,
            orders.push_y + pair.orders.push_y,
        )
        for name, rates in pair.orders.produce.items():
            orders.produce[name] += rates
    if orders.ligand is not None:
        take_hold(orders)
    mobility = cell.given.mobility * orders.mobility_gain
    after = flip(change_kind(scenario, cell, orders.become, duration), orders, mobility, duration)
    push = np.array([orders.push_x, orders.push_y])
    outside = sum((pair.normal * pair.shared["tension"] for pair in own.values()), push)
    jitter = orders.mobility_gain * math.sqrt(2 * cell.given.jitter * duration)
    jitter = jitter * normals(cell.key, number_at(time, 1))
    free = after.position - cell.position + mobility * outside * duration + jitter
    jitter /= 1 + mobility * sum(friction.values())

    after.signals = {
        s.name: advance_signal(s, cell.signals[s.name], orders.produce[s.name], duration)
        + signal_noise(s, cell, time, duration)
        for s in scenario.signals
    }
    kind = scenario.cells[scenario.kinds.index(cell.kind)]
    rates = kind.division_rate * orders.division_gain, kind.death_rate + orders.extra_death_rate
    after.clocks, after.secreted = cell.clocks - np.array(rates) * duration, orders.secrete
    after.met_at = {other: pair.met_at for other, pair in own.items() if pair.touches}
    return SimpleNamespace(
        after=after, orders=orders, mobility=mobility, free=free, jitter=jitter, friction=friction
    )


def take_hold(orders):
    grip = 2 * orders.ligand / (1 + orders.ligand)
    orders.force_gain *= grip * grip.max() / grip.mean() if grip.any() else 0
    orders.on_gain *= orders.ligand > 0
    orders.mobility_gain *= 2 / (1 + orders.ligand.mean())


def room_for(scenario, radius):
    """The lowest and the highest place of a centre."""
    if scenario.arena.shape != "box":
        return np.full(2, -np.inf), np.full(2, np.inf)
    return np.full(2, radius), np.array([scenario.arena.width, scenario.arena.height]) - radius


def rub(scenario, cells, plans, friction):
    """The moves that dissipate least, of those that stay in the box but for their jitter."""
    free, drags = np.array([p.free for p in plans]), np.array([1 / p.mobility for p in plans])
    if not friction.any():
        return free
    root = cholesky(np.diag(drags + friction.sum(axis=1)) - friction)
    wanted = solve_triangular(root.T, drags[:, None] * free, lower=True)
    bounds = np.array(
        [
            room_for(scenario, cell.given.radius) - cell.position + planned.jitter
            for cell, planned in zip(cells, plans, strict=True)
        ]
    )
    by_axis = (lsq_linear(root, wanted[:, i], bounds[:, :, i].T, "bvls", 1e-14).x for i in (0, 1))
    return np.column_stack(list(by_axis))


def move(scenario, cell, planned, pairs, wanted, rubbing, duration):
    after, radius = planned.after, cell.given.radius
    low, high = room_for(scenario, radius)
    place = np.clip(cell.position + wanted - planned.jitter, low, high) + planned.jitter
    after.position = 2 * np.clip(place, low, high) - place

    # Each contact is a direction from the centre, and the force there.
    contacts = [(p.normal, p.normal * p.shared["tension"] + rubbing[i]) for i, p in pairs.items()]
    moved, per_force = after.position - cell.position, planned.mobility * duration
    lost = (planned.free - moved) / per_force + sum(rubbing.values())
    contacts += [
        (np.sign(part) * axis, -part * axis) for axis, part in zip(np.eye(2), lost, strict=True)
    ]
    after.observed = observe(contacts, radius, moved / duration)
    after.observed["neighbours"] = sum(pair.touches for pair in pairs.values())
    if period := scenario.arena.geometry.period:
        after.position %= period


def grow(scenario, cell, planned, duration):
    usual = scenario.cells[scenario.kinds.index(cell.kind)].radius
    gained = cell.given.growth_rate * planned.orders.growth_gain * duration * usual**2
    after = planned.after
    after.given = SimpleNamespace(**vars(cell.given))
    after.given.radius = math.sqrt(cell.given.radius**2 + gained)
    after.position = np.clip(after.position, *room_for(scenario, after.given.radius))


def image_near(scenario, cell, other):
    period = scenario.arena.geometry.period
    laps = np.round((other.position - cell.position) / period) * period if period else 0
    return other.position - laps


def by_kinds(mechanics, key, cell, other):
    own = (
        pair for pair in mechanics.pairs if sorted(pair.kinds) == sorted([cell.kind, other.kind])
    )
    given = (getattr(table, key) for table in (*own, mechanics))
    return next(value for value in given if value is not None)


def tension(scenario, cell, other, other_position, time):
    mechanics, offset = scenario.mechanics, other_position - cell.position
    gap = np.hypot(*offset) - cell.given.radius - other.given.radius
    adhesion = by_kinds(mechanics, "adhesion", cell, other)
    if name := scenario.adhesion_signal:
        levels = cell.level(name, cell.facing(*offset)), other.level(name, other.facing(*-offset))
        adhesion *= math.sqrt(max(levels[0], 0) * max(levels[1], 0))
    reach = mechanics.adhesion_range
    if gap < 0:
        forgiven = np.interp(time, [cell.born, cell.size.parted_at], [cell.size.birth_overlap, 0])
        return mechanics.stiffness * min(gap + forgiven * (cell.parent == other.parent), 0)
    return np.interp(gap, [0, reach / 2, reach], [0, adhesion, 0])


def observe(contacts, radius, velocity):
    force = sum(force for _, force in contacts)
    stress = sum(np.outer(radius * normal, force) for normal, force in contacts)
    stress = (stress + stress.T) / (2 * math.pi * radius**2)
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


@cache
def noise_root(decay, spreading, size, duration):
    """The square root of ∫ exp(2Mt) dt, for the matrix M of the linear equation."""
    twice = SimpleNamespace(decay=2 * decay, spreading=2 * spreading, per="unit")
    return sqrtm([advance_signal(twice, 0 * row, row, duration) for row in np.eye(size)])


def signal_noise(signal, cell, time, duration):
    number, units = number_at(time, name_code(signal.name)), len(cell.spins)
    if not signal.noise:
        return 0
    if signal.per == "cell":
        white = [normals(cell.key, number)[0]]
    else:
        white = [normals(random_bits(cell.key, number), unit)[0] for unit in range(units)]
    noise = signal.noise * noise_root(signal.decay, signal.spreading, len(white), duration) @ white
    return noise if signal.per == "unit" else noise[0]


def change_kind(scenario, cell, rates, duration):
    rates = np.array([rates[kind] * (kind != cell.kind) for kind in scenario.kinds])
    if not rates.any():
        return cell
    luck = uniform(cell.key, cell.draws)
    chances = rates.cumsum() / rates.sum() * (1 - math.exp(-rates.sum() * duration))
    kind = [*scenario.kinds, cell.kind][chances.searchsorted(luck)]
    return replace(cell, kind=kind, draws=cell.draws + 1)


def new_orders(cell):
    units = len(cell.spins)
    return SimpleNamespace(
        **{name: np.full(units, value) for name, value in OF_A_UNIT.items()},
        **OF_A_CELL | OF_A_PAIR,
        produce=defaultdict(lambda: np.zeros(units)),
        become=defaultdict(float),
        secrete=defaultdict(float),
        ligand=None,
    )


def call_all(scenario, cell, time, orders, role, actor, where, *touched):
    """`where` is the unit, or the whole rim."""
    for entry in *scenario.fields, *scenario.rules:
        meant = entry.is_on(time) and cell.kind in (entry.kinds or scenario.kinds)
        if role in ("contact", "pair") and getattr(entry, "other_kinds", None):
            meant &= touched[0].kind in entry.other_kinds
        for part in entry.definition.parts:
            if meant and part.role == role:
                call_one(entry, part, orders, actor, where, touched)


def call_rules(scenario, cell, pairs, time):
    orders = new_orders(cell)
    call = partial(call_all, scenario, cell, time, orders)
    reach, arena = scenario.mechanics.contact_range, scenario.arena
    for index in range(len(cell.spins)):
        unit = cell.view(index, cell.position, time)
        for pair in pairs:
            dx, dy = (unit.x, unit.y) - pair.place
            unit.gap = math.hypot(dx, dy) - pair.other.given.radius
            if unit.gap < reach:
                facing = pair.other.view(pair.other.facing(dx, dy), pair.place, time)
                vars(facing).update(pair.shared)
                call("contact", unit, index, facing)
        if arena.shape == "box":
            unit.gap = min(unit.x, unit.y, arena.width - unit.x, arena.height - unit.y)
            if unit.gap < reach:
                call("wall", unit, index, SimpleNamespace(gap=unit.gap))
        if period := arena.geometry.period:
            unit.x, unit.y = np.mod((unit.x, unit.y), period)
        call("field", unit, index)
        call("unit", unit, index)
    call("cell", cell.whole_view(time), slice(None))
    return orders


def call_one(entry, part, orders, actor, where, touched):
    def produce(name, rate):
        orders.produce[name][where] += rate

    def adding_to(rates):
        return lambda name, rate: rates.update({name: rates[name] + rate})

    vars(actor).update(OF_A_UNIT | OF_A_CELL | OF_A_PAIR, produce=produce)
    actor.become, actor.secrete = adding_to(orders.become), adding_to(orders.secrete)
    values = {p.name: prepare(p, entry.values[p.name]) for p in part.parameters}
    if region := entry.values.get("region"):
        values["region"] = SimpleNamespace(contains=partial(shapely.contains_xy, region))
    level = part.function(actor, *touched, **values)
    if level is not None and entry.response == "grip":
        orders.ligand = np.zeros(len(orders.on_gain)) if orders.ligand is None else orders.ligand
        orders.ligand[where] += max(level, 0)
    elif level is not None and entry.response != "nothing":
        name = "on_gain" if entry.response == "activation" else "force_gain"
        vars(actor)[name] *= 1 + max(level, 0) / entry.doubling_level
    for name in OF_A_UNIT | OF_A_CELL | OF_A_PAIR:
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
        inhibitor /= 2 * np.pi * (cell.size.founder_radius or given.radius) ** 2 * i1e(peclet)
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
