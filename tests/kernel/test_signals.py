"""Signals against their closed forms, and against the plain model."""

import numpy as np
import pytest

from mucells import InputError, MUCell, MUModel, Scenario, simulate
from tests.plain.experiments import recorded
from tests.support import FROZEN, assert_mean, cell_means, crowd, free_cells, positions

STILL = {"mobility": 0, **FROZEN}


def formula(sort, effect, **keys):
    return {"use": f"{sort}_formula", "effect": effect, **keys}


def test_fatigue_matches_the_plain_model():
    scenario = free_cells(64, duration=2200, record_every=2).with_changes(
        {
            "time_step": 0.2,
            "signals": [{"name": "fatigue", "per": "unit", "decay": 0.05}],
            "rules": [
                formula("unit", "unit.produce('fatigue', 0.05)", when="unit.active"),
                formula("unit", "unit.extra_off_rate += 0.3 * unit.signal('fatigue')"),
            ],
        }
    )
    tracks = simulate(scenario).read(start=200)
    means = cell_means(tracks)
    assert_mean(means["speed"], *recorded("fatigue", "speed")[:2])
    assert_mean(means["fraction"], *recorded("fatigue", "active")[:2])
    assert_mean(tracks.groupby("cell")["fatigue"].mean(), *recorded("fatigue", "signal")[:2])


@pytest.mark.parametrize("time_step", [None, 5])
@pytest.mark.parametrize("per", ["cell", "unit"])
@pytest.mark.parametrize("sort", ["cell", "unit"])
def test_production_and_decay_are_exact_for_any_step_and_number_of_units(sort, per, time_step):
    decays = {"a": 0.0, "b": 0.3, "c": 1e6}
    scenario = Scenario(
        duration=10,
        record_every=5,
        time_step=time_step,
        cells=[{"kind": str(units), "units": units, **STILL} for units in (5, 32, 33)],
        signals=[{"name": n, "per": per, "initial": 2, "decay": k} for n, k in decays.items()],
        rules=[formula(sort, "produce('a', -0.5); produce('b', -0.5); produce('c', -0.5)")],
    )
    tracks = simulate(scenario).tracks
    time = tracks["time"].to_numpy()
    for name, decay in decays.items():
        made = -0.5 * (-np.expm1(-decay * time) / decay if decay else time)
        np.testing.assert_allclose(tracks[name], 2 * np.exp(-decay * time) + made, rtol=1e-9)


@pytest.mark.parametrize("units", [7, 32, 100])
def test_each_mode_spreads_at_its_own_rate_and_no_level_turns_negative(units):
    signals = [{"name": name, "per": "unit", "decay": 0.1, "spreading": 0.2} for name in "ab"]
    model = MUModel(Scenario(record_every=2, cells=[{"units": units, **STILL}], signals=signals))
    (cell,), angles, arc = model.agents, 2 * np.pi * np.arange(units) / units, 2 * np.pi / units
    cell.set_signal("a", 1 + np.cos(2 * angles))
    cell.set_signal("b", np.arange(units) == 0)
    model.step()
    fading = np.exp(-0.2 * 2 * (2 * np.sin(arc) / arc) ** 2)
    np.testing.assert_allclose(cell.signal("a"), np.exp(-0.2) * (1 + fading * np.cos(2 * angles)))
    assert cell.signal("b").min() >= 0
    assert cell.signal("b").sum() == pytest.approx(np.exp(-0.2))
    if units == 100:  # the smooth rim's exp(−D m² t)
        assert fading == pytest.approx(np.exp(-0.2 * 4 * 2), rel=3e-3)


def test_daughters_inherit_the_mean_and_newcomers_start_at_the_initial_level():
    signals = [{"name": "mark", "per": "unit", "initial": 7}, {"name": "dose", "initial": 8}]
    cells = [{"division_rate": 0.1, "mobility": 0.05}]
    model = MUModel(Scenario(seed=1, record_every=30, cells=cells, signals=signals))
    (mother,) = model.agents
    mother.set_signal("mark", np.arange(32))
    mother.set_signal("dose", 3)
    model.step()
    assert len(model.agents) > 1
    assert {(*set(cell.signal("mark")), cell.signal("dose")) for cell in model.agents} == {
        (15.5, 3)
    }
    newcomer = MUCell(model, (500, 0))
    assert (*set(newcomer.signal("mark")), newcomer.signal("dose")) == (7, 8)


@pytest.mark.parametrize(("name", "value"), [("rho", [1, 2]), ("rho", np.nan), ("rh", 1)])
def test_a_bad_level_is_refused_and_changes_nothing(name, value):
    (cell,) = MUModel(Scenario(cells=[{}], rules=["lasting_inhibition"])).agents
    with pytest.raises(InputError, match="'rho'"):
        cell.set_signal(name, value)
    assert not cell.signal("rho").any()


def test_pair_forces_sum_to_zero_with_an_adhesion_signal():
    scenario = crowd(
        60,
        packing=0.7,
        record=["forces"],
        mechanics={"adhesion": 3, "adhesion_signal": "glue"},
        signals=[{"name": "glue", "per": "unit"}],
        cells=[
            {"kind": str(units), "units": units, "count": 30, "mobility": 0.05, **FROZEN}
            for units in (9, 32)
        ],
    )
    model, rng = MUModel(scenario), np.random.default_rng(1)
    for cell in model.agents:
        cell.set_signal("glue", rng.uniform(-0.3, 1.5, cell.units))
    centre = positions(model).sum(axis=0)
    model.step()
    forces = np.array([(cell.contact_fx, cell.contact_fy) for cell in model.agents])
    assert np.abs(forces).max() > 0.5
    np.testing.assert_allclose(forces.sum(axis=0), 0, atol=1e-12)
    laps = (positions(model).sum(axis=0) - centre) / scenario.arena.width
    np.testing.assert_allclose(laps, laps.round(), atol=1e-12)


def test_adhesion_is_scaled_by_the_geometric_mean_at_the_facing_units():
    model = MUModel(
        Scenario(
            mechanics={"adhesion": 2, "adhesion_signal": "glue"},
            signals=[{"name": "glue", "per": "unit", "initial": 100}],
            cells=[{"positions": [[0, 0], [0, 2.25]], **STILL}],
        )
    )
    lower, upper = model.agents
    lower.set_signal("glue", np.where(np.arange(32) == 8, 0.25, 100))
    upper.set_signal("glue", np.where(np.arange(32) == 24, 9, 100))
    model.step()
    assert (lower.contact_fy, upper.contact_fy) == pytest.approx((2 * 1.5, -2 * 1.5))
