"""A rate follows the same law whether a key, a rule or an event sets it."""

import math
from typing import NamedTuple

import numpy as np
import pytest

from mucells import MUCell, MUModel, Scenario, simulate
from mucells.kernel.state.workspace import OUTPUTS, PAIR_MODIFIERS
from tests.runs.stored import assert_same
from tests.support import FROZEN, assert_mean, box, crowd

STILL = {"mobility": 0.05, "force": 0, **FROZEN}
TIME = 4.0


def offspring(run):
    """How many living cells stem from each founder."""
    parent = run.cells.set_index("cell")["parent"]
    founder = {}
    for cell, mother in parent.items():
        founder[cell] = founder[mother] if mother else cell
    living = run.read(start=TIME)["cell"].map(founder)
    return living.value_counts().reindex(parent.index[parent == 0], fill_value=0).to_numpy()


def birth_death(birth, death):
    def check(run):
        growth, counts = math.exp((birth - death) * TIME), offspring(run)
        critical = birth * TIME / (1 + birth * TIME)
        gone = critical if birth == death else death * (growth - 1) / (birth * growth - death)
        assert_mean(counts, growth)
        if death:
            assert_mean(counts == 0, gone)
        else:
            assert_mean(counts == 1, 1 / growth)

    return check


def switching(on, off):
    def check(run):
        expected = on / (on + off) * -math.expm1(-(on + off) * TIME)
        assert_mean(run.read(start=TIME)["active"] / 32, expected)

    return check


def running(speed):
    def check(run):
        front = sum(math.cos(math.tau * unit / 32) for unit in range(-7, 8)) * math.tau / 32
        assert run.read(start=TIME)["x"].to_numpy() == pytest.approx(speed * front * TIME)

    return check


def swelling(rate):
    def check(run):
        assert run.read(start=TIME)["radius"].to_numpy() == pytest.approx(
            math.sqrt(1 + rate * TIME)
        )

    return check


class Law(NamedTuple):
    """The cells of `base` follow it with the `keys` set, or else with the `effect`."""

    base: dict
    keys: dict
    effect: str
    check: object


RUNNER = {"heading_deg": 0, "mobility": 0.05, "force": 1, **FROZEN}
RESTING = {"force": 0, "inhibition": 10, "inhibitor": math.pi}
LAWS = {
    "division": Law(
        STILL | {"division_rate": 0.01},
        {"division_rate": 0.5},
        "cell.division_gain *= 50",
        birth_death(0.5, 0),
    ),
    "death": Law(STILL, {"death_rate": 0.3}, "cell.extra_death_rate += 0.3", birth_death(0, 0.3)),
    "both": Law(
        STILL | {"division_rate": 0.01},
        {"division_rate": 0.8, "death_rate": 0.8},
        "cell.division_gain *= 80; cell.extra_death_rate += 0.8",
        birth_death(0.8, 0.8),
    ),
    "growth": Law(
        STILL | {"growth_rate": 0.01}, {"growth_rate": 0.3}, "cell.growth_gain *= 30", swelling(0.3)
    ),
    "flips": Law(
        RESTING,
        {"off_rate": 0.2},
        "cell.on_gain *= 0.2; cell.off_gain *= 0.2",
        switching(0.02, 0.2),
    ),
    "switching off": Law(
        RESTING, {"inhibitor": 3 * math.pi}, "cell.extra_off_rate += 2", switching(0.1, 3)
    ),
    "crawling": Law(
        RUNNER,
        {"mobility": 0.1, "force": 3},
        "cell.mobility_gain *= 2; cell.extra_force += 1; cell.force_gain *= 1.5",
        running(0.3),
    ),
}
WITHOUT_A_KEY = {"blocked", "level", "push_x", "push_y"}


def test_every_output_of_a_rule_that_has_a_key_has_a_law_here():
    covered = {name for name in OUTPUTS for law in LAWS.values() if f".{name} " in law.effect}
    assert set(OUTPUTS) - covered == WITHOUT_A_KEY | set(PAIR_MODIFIERS)


@pytest.mark.parametrize("gain", PAIR_MODIFIERS)
def test_a_contact_s_gain_acts_as_its_key_does(gain):
    key = f"mechanics.{gain.removesuffix('_gain')}"
    base = crowd(
        20,
        packing=0.7,
        duration=TIME,
        mechanics={"adhesion": 1, "adhesion_range": 0.2, "friction": 1},
    )
    ways = (
        {key: 4},
        {"rules": [{"use": "pair_formula", "effect": f"cell.{gain} *= 4"}]},
        {"events": [{"time": 0, "set": {key: 4}}]},
    )
    by_key, *others = (simulate(base.with_changes(way)).tracks["x"].to_numpy() for way in ways)
    assert by_key != pytest.approx(simulate(base).tracks["x"].to_numpy(), abs=1e-3)
    for other in others:
        assert other == pytest.approx(by_key, abs=1e-9)


@pytest.mark.parametrize("count", [300, 3000], ids=["step by step", "in rounds"])
@pytest.mark.parametrize("way", ["key", "rule", "event"])
@pytest.mark.parametrize("name", LAWS)
def test_a_rate_has_its_law(name, way, count):
    law = LAWS[name]
    keys = {f"cells.0.{key}": value for key, value in law.keys.items()}
    changes = {
        "key": keys,
        "rule": {"rules": [{"use": "cell_formula", "effect": law.effect}]},
        "event": {"events": [{"time": 1e-9, "set": keys}]},
    }
    scenario = Scenario(
        seed=1,
        duration=TIME,
        record_every=TIME,
        mechanics={"collisions": False},
        cells=[{"count": count, **law.base}],
    )
    law.check(simulate(scenario.with_changes(changes[way])))


def crowd_with(effect, count, *, kinds=(), rate=0.001, **keys):
    return Scenario(
        seed=1,
        mechanics={"collisions": False},
        cells=[{"count": count, "division_rate": rate, **STILL}, *kinds],
        rules=[{"use": "cell_formula", "effect": effect}],
        **keys,
    )


def test_the_birth_death_law_holds_at_a_long_step_of_the_user_s():
    effect = "cell.division_gain *= 800; cell.extra_death_rate += 0.8"
    birth_death(0.8, 0.8)(simulate(crowd_with(effect, 5000, duration=TIME, time_step=0.5)))


@pytest.mark.parametrize("count", [200, 2000])
def test_a_timer_divides_each_cell_once_and_on_time(count):
    effect = "cell.division_gain *= 1e9 * (cell.age > 3.1)"
    scenario = crowd_with(effect, count, duration=6, time_step=0.2)
    daughters = simulate(scenario).cells.query("parent > 0")
    assert len(daughters) == 2 * count
    assert daughters["born"].unique().tolist() == [3.4]  # the end of the step from 3.2


def test_of_a_division_and_a_death_in_one_step_the_first_counts():
    effect = "cell.division_gain *= 3e9 * (t == 0); cell.extra_death_rate += 1e6 * (t == 0)"
    assert_mean(offspring(simulate(crowd_with(effect, 2000, duration=TIME))) == 2, 0.75)


def test_a_short_lived_kind_has_its_share():
    effect = "cell.become('brief', 0.5); cell.become('cell', 5)"
    brief = {"kind": "brief", "count": 0, **STILL}
    run = simulate(crowd_with(effect, 4000, kinds=[brief], rate=0, duration=4, record_every=4))
    assert_mean(run.read(start=4)["kind"] == "brief", 0.5 / 5.5)


def test_a_step_that_a_rule_has_shortened_does_not_depend_on_the_frames():
    effect = "cell.division_gain *= 800; cell.extra_death_rate += 0.8"
    often, once = (
        simulate(crowd_with(effect, 1100, duration=2, record_every=every)) for every in (1, 2)
    )
    assert once.read(start=2).equals(often.read(start=2))


def sheet(**keys):
    """Each cell overlaps four others by 0.1."""
    lattice = [[1.9 * i, 1.9 * j] for i in range(6) for j in range(6)]
    cells = [{"positions": lattice, **STILL, **keys.pop("cells", {})}]
    return Scenario(seed=1, arena=box(11.4, 11.4, shape="periodic"), cells=cells, **keys)


def test_the_first_frame_has_the_neighbours_and_the_pressure():
    first = simulate(sheet(duration=1, record="forces")).read(stop=0)
    assert (first["neighbours"] == 4).all()
    assert first["pressure"].to_numpy() == pytest.approx(4 * 2 / math.tau)


def test_no_cell_of_a_sheet_is_ever_alone():
    alone = {"use": "cell_formula", "effect": "cell.produce('alone', cell.neighbours == 0)"}
    scenario = sheet(
        duration=10, cells={"division_rate": 0.02}, signals=[{"name": "alone"}], rules=[alone]
    )
    run = simulate(scenario)
    assert len(run.cells) > 40
    assert (run.tracks["alone"] == 0).all()


def test_a_cell_that_a_script_adds_or_moves_has_its_neighbours_at_once():
    model = MUModel(Scenario(cells=[{"positions": [[0, 0]], **STILL}]))
    model.step()
    added = MUCell(model, (1.5, 0))
    assert (added.neighbours, added.contact_fx) == (1, pytest.approx(10))
    added.position = 5, 0
    assert (added.neighbours, added.contact_fx) == (0, 0)


def test_looking_at_a_newcomer_changes_nothing():
    scenario = sheet(duration=10, cells={"division_rate": 0.03}, record="forces")
    scenario = scenario.with_changes({"rules": ["pressure_limited_division"]})
    looked = simulate(scenario, on_frame=lambda model: np.sum(model.agents.get("pressure")))
    assert_same(simulate(scenario), looked)
