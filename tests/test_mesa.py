"""Mesa's own tools. Those that came with Mesa 3.5 are tested where they exist."""

import signal
import subprocess
import sys

import mesa
import numpy as np
import pandas as pd
import pytest

import mucells
from mucells import InputError, InputWarning, MUCell, MUModel, Scenario, simulate
from mucells.analysis.run_curves import overview
from mucells.engine.turnover import Turnover
from tests.runs.stored import busy, small, store
from tests.support import crowd, free_cells, positions

pytestmark = pytest.mark.filterwarnings("error::mucells.InputWarning")
HAS_EVENTS = hasattr(mesa.Model, "run_for")
with_events = pytest.mark.skipif(not HAS_EVENTS, reason="this Mesa has no events or signals")


def run_for(model, steps):
    if HAS_EVENTS:
        return model.run_for(steps)
    for _ in range(steps):
        model.step()
    return None


def clock(model):
    (count,) = {getattr(model, name) for name in ("steps", "time") if hasattr(model, name)}
    return count


def batch(parameters, model=MUModel, **options):
    return pd.DataFrame(mesa.batch_run(model, parameters, display_progress=False, **options))


@pytest.mark.parametrize(
    "scenario",
    [
        busy(duration=12, fields=[]),
        small(),
        small(arena={"shape": "disc", "radius": 6}),
        small(cells=[{"count": 3, "death_rate": 1}]),
    ],
    ids=["turnover", "periodic", "disc", "extinct"],
)
def test_the_collected_measures_are_those_of_the_run(scenario):
    model = MUModel(scenario)
    model.run_model()
    collected = model.datacollector.get_model_vars_dataframe().set_index("time")
    pd.testing.assert_frame_equal(collected, overview(simulate(scenario)), rtol=1e-9)


def test_batch_run_varies_keys_and_seeds_and_reports_the_last_frame():
    rows = batch({"scenario": [small()], "cells.0.count": [2, 4], "seed": range(2)})
    assert rows[["time", "cells"]].to_numpy().tolist() == [[10, 2], [10, 2], [10, 4], [10, 4]]
    assert rows["speed"].nunique() == 4
    run = simulate(small().with_changes({"cells.0.count": 4}), seed=1)
    assert rows["speed"].iloc[-1] == pytest.approx(overview(run)["speed"].iloc[-1])
    with pytest.raises(InputError, match="in a list"):
        batch({"scenario": small()})
    with pytest.raises(InputError, match="Did you mean 'duration'"):
        batch({"scenario": "ring", "durration": 3})


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_identical_replicates_are_warned_of():
    class Own(MUModel):
        def __init__(self, rng=None):
            super().__init__(small(), rng=rng)

    for parameters, model in ({"scenario": [small()]}, MUModel), ({}, Own):
        with pytest.warns(InputWarning, match="seed, 3"):
            assert batch(parameters, model, iterations=2)["speed"].nunique() == 1
    assert batch({"scenario": [small(seed=None)]}, iterations=2)["speed"].nunique() == 2
    assert len(batch({"scenario": [small()], "duration": [1, 2]})) == 2


@with_events
def test_the_rng_of_batch_run():
    assert batch({"scenario": [small()]}, rng=[1, 2])["speed"].nunique() == 2
    with pytest.warns(InputWarning, match="identical"):
        batch({"scenario": [small()], "rng": [1, 2]})


def test_every_seed_that_mesa_takes_repeats_and_matters():
    def start(**seed):
        return positions(MUModel(small(), **seed)).tobytes()

    forms = [int, np.int64, np.random.default_rng, np.random.PCG64, np.random.SeedSequence]
    forms += [lambda n: [n, 2], lambda n: np.array([n, 2]), lambda n: 2**100 + n]
    older = [int, str, lambda n: n / 10, lambda n: -n, lambda n: f"run {n}"]
    for name, form in [("rng", form) for form in forms] + [("seed", form) for form in older]:
        assert start(**{name: form(5)}) == start(**{name: form(5)}) != start(**{name: form(6)})
    assert start(seed=5) == start(rng=5)
    for wrong in {"rng": -1}, {"rng": [0.5]}, {"rng": 1, "seed": 2}:
        with pytest.raises(InputError):
            start(**wrong)


def test_after_ctrl_c_amid_turnover_the_model_goes_on_to_the_same_state(monkeypatch):
    scenario = busy(duration=12, fields=[])
    model, unbroken, settle = MUModel(scenario), MUModel(scenario), Turnover.after_step
    run_for(unbroken, 3)

    def interrupted(*arguments):
        if model.elapsed > 4:
            monkeypatch.undo()
            signal.raise_signal(signal.SIGINT)
        return settle(*arguments)

    monkeypatch.setattr(Turnover, "after_step", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run_for(model, 3)
    assert 4 < model.elapsed < 8
    assert clock(model) == 1
    run_for(model, 2)
    assert (clock(model), model.elapsed) == (3, 12)
    np.testing.assert_array_equal(positions(model), positions(unbroken))
    assert model.datacollector.model_vars == unbroken.datacollector.model_vars


def test_ctrl_c_at_the_end_of_a_frame_lets_it_finish(monkeypatch):
    model = MUModel(small(time_step=0.05, record_every=0.05))
    advance = model.engine.stepper.advance
    monkeypatch.setattr(
        model.engine.stepper,
        "advance",
        lambda *a: signal.raise_signal(signal.SIGINT) or advance(*a),
    )
    with pytest.raises(KeyboardInterrupt):
        run_for(model, 3)
    monkeypatch.undo()
    model.step()
    assert (clock(model), model.elapsed) == (2, 0.1)


@pytest.mark.parametrize("fails_first", [False, True])
def test_after_an_error_the_clock_still_counts_frames(fails_first):
    class Fragile(MUModel):
        faults = 1

        def step(self):
            self.fail_if(fails_first)
            super().step()
            self.fail_if(not fails_first)

        def fail_if(self, now):
            if now and self.elapsed == 4 and self.faults:
                self.faults = 0
                raise ZeroDivisionError

    model = Fragile(crowd(5))
    with pytest.raises(ZeroDivisionError):
        run_for(model, 5)
    run_for(model, 2)
    model.step()
    assert (clock(model), model.elapsed) == (5, 10)


@with_events
def test_events_happen_after_their_step_and_recur_after_an_error():
    model, seen = MUModel(crowd(5)), []

    def note():
        seen.append(model.elapsed)
        if len(seen) == 1:
            raise ZeroDivisionError

    model.schedule_recurring(note, mesa.time.Schedule(interval=2, count=2))
    model.schedule_event(note, at=5.5)
    with pytest.raises(ZeroDivisionError):
        model.run_for(9)
    model.run_until(9)
    assert (seen, model.elapsed) == ([4, 8, 10], 18)


def test_a_resumed_run_goes_on_with_mesas_clock(tmp_path):
    seen = []
    store(small(duration=2), tmp_path)
    mucells.resume(tmp_path, duration=4, plots=False, on_frame=lambda m: seen.append(clock(m)))
    assert seen == [3, 4]


def test_an_agent_has_its_id_when_mesa_registers_it():
    model, seen = MUModel(free_cells(3, duration=9, record_every=1)), []

    def note(message):
        seen.append(message.additional_kwargs["args"][0].unique_id)

    if HAS_EVENTS:
        model.observe("agents", mesa.experimental.mesa_signals.ModelSignals.AGENT_ADDED, note)
    added = [mesa.Agent(model), MUCell(model, (0, 0)), mesa.Agent(model), MUCell(model, (0, 0))]
    assert [agent.unique_id for agent in added] == [-1, 4, -2, 5]
    assert seen == [-1, 4, -2, 5] * HAS_EVENTS


def test_simulate_makes_agents_only_for_those_who_can_see_them(monkeypatch):
    scenario = busy(duration=8, fields=[])
    watched = simulate(scenario, on_frame=lambda model: None)
    monkeypatch.setattr(MUCell, "__init__", None)
    assert simulate(scenario).tracks.equals(watched.tracks)


def test_a_run_without_agents_does_not_import_mesa():
    code = "import sys, mucells.simulation; sys.exit('mesa' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_model_needs_a_scenario():
    assert MUModel(scenario="ring", duration=4).current_scenario == Scenario.load(
        "ring"
    ).with_changes({"duration": 4})
    with pytest.raises(InputError, match="give a Scenario"):
        MUModel()
