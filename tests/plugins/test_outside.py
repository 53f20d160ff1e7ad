"""A rule's values from globals, modules, objects and files. Each compilation takes a second."""

import collections
import importlib
import pickle
import sys
from types import SimpleNamespace

import numba
import numpy as np
import pytest

import mucells
from mucells import InputError, InputWarning, MUModel, Scenario, resume, simulate
from mucells.plugins.definition import defined
from mucells.plugins.fingerprint import compiled_from
from mucells.plugins.outside import values_read
from tests.runs.stored import store

pytestmark = pytest.mark.filterwarnings("error::mucells.InputWarning")
SETTINGS = """import numba
GAIN, INNER, JITTED = 2.0, 1.0, 1.0
def inner():
    return INNER
@numba.njit("float64(int64)")
def jitted(depth):
    return JITTED if depth == 0 else jitted(depth - 1)
def outer():
    return inner() * jitted(2)
"""


@pytest.fixture
def settings(tmp_path, monkeypatch):
    (tmp_path / "my_settings.py").write_text(SETTINGS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    yield importlib.import_module("my_settings")
    del sys.modules["my_settings"]


def frozen_cell(rule, duration=1):
    """It never flips, so its force shows the gain."""
    cells = [{"heading_deg": 0, "off_rate": 0}]
    return Scenario(seed=1, duration=duration, cells=cells, rules=[rule])


def gains(run):
    return (run.tracks["fx"] / run.tracks["fx"][0]).round(4).tolist()[1:]


def last_gain(run):
    return gains(run)[-1]


def test_a_run_try_rule_and_a_worker_take_the_present_value_of_every_kind(settings):
    table, options, shift = np.ones(3), SimpleNamespace(cell=SimpleNamespace(gain=1.0)), np.zeros(1)

    @numba.vectorize
    def shifted(value):
        return value + shift[0]

    @mucells.unit_rule
    def along(unit):
        unit.force_gain *= settings.outer() * shifted(table[unit.cell])

    @mucells.unit_rule(with_rules=[along])
    def boost(unit):
        unit.force_gain *= settings.GAIN * options.cell.gain

    def change_all(model):
        if model.elapsed == 1:
            settings.GAIN, settings.INNER, settings.JITTED = 3.0, 5.0, 7.0
            table[1], shift[0], options.cell.gain = 10, 1, 1 / 1024

    scenario, product = frozen_cell(boost, 2), 3 * 5 * 7 * 11 / 1024
    pickle.dumps(scenario)
    assert (shifted(1.0), mucells.try_rule(boost).force_gain) == (1, 2)
    assert gains(simulate(scenario, on_frame=change_all)) == [2, round(product, 4)]
    assert mucells.try_rule(boost).force_gain == product
    assert last_gain(simulate(pickle.loads(pickle.dumps(scenario)))) == round(product, 4)


def test_any_change_shows_however_small_or_deep():
    box = collections.namedtuple("Box", "table")(np.zeros(5000))
    default, whole = np.zeros(1), SimpleNamespace(gain=1.0)

    def helper(holder, table=default):
        return holder.gain + table[0]

    def rule(unit):
        return box.table[2500] + helper(whole)

    edits = [
        lambda: box.table.put(2500, 1e-300),
        lambda: default.fill(1),
        lambda: setattr(whole, "gain", 1 + 1e-15),
    ]
    for edit in edits:
        before = compiled_from(rule, in_place=True), values_read(rule)
        assert before == (compiled_from(rule, in_place=True), values_read(rule))
        edit()
        assert compiled_from(rule, in_place=True) != before[0]
        assert values_read(rule) != before[1]


def test_a_large_array_is_read_in_place_and_frequent_compiling_is_warned_of():
    large, small = np.ones(200_000), np.ones(1)

    @mucells.unit_rule
    def by_table(unit):
        unit.force_gain *= large[unit.cell] * small[0]

    run = simulate(frozen_cell(by_table, 3), on_frame=lambda m: large.fill(m.elapsed + 1))
    assert (gains(run), by_table.compilations) == ([1, 2, 3], 1)
    model = MUModel(frozen_cell(by_table, 3))
    with pytest.warns(InputWarning, match="Make that a parameter"):
        for _ in range(3):
            small /= 2
            model.step()


def test_a_resumed_run_has_the_values_of_its_checkpoint(tmp_path):
    options = SimpleNamespace(gain=2.0)

    @mucells.unit_rule
    def steered(unit):
        unit.force_gain *= options.gain

    def steer(model):
        options.gain = 2.0 + model.elapsed % 2

    store(frozen_cell(steered, 1), tmp_path / "run", on_frame=steer)
    run = resume(tmp_path / "run", duration=3, plots=False, on_frame=steer)
    assert gains(run) == [2, 3, 2]
    options.gain = 9.0
    with pytest.warns(InputWarning, match="'steered' has changed"):
        run = resume(tmp_path / "run", duration=4, plots=False, on_frame=lambda model: None)
    assert last_gain(run) == 3


def test_a_resumed_run_refuses_another_value_or_helper_in_a_module(settings):
    @mucells.unit_rule
    def of_module(unit):
        unit.force_gain *= settings.GAIN * settings.inner()

    store(frozen_cell(of_module), "run")
    del defined["of_module"]
    for name, value, message in (
        ("GAIN", 3.0, "settings.GAIN is 3.0, but .* had 2.0"),
        ("INNER", 3.0, "INNER is 3.0"),
        ("inner", lambda: 1.0, "the code"),
    ):
        with pytest.MonkeyPatch.context() as patch, pytest.raises(InputError, match=message):
            patch.setattr(settings, name, value)
            resume("run", duration=2, plots=False)
    assert gains(resume("run", duration=2, plots=False)) == [2, 2]


def test_a_rule_file_sees_its_data_file_as_it_is(settings, tmp_path):
    data = tmp_path / "gain.txt"
    (tmp_path / "rule.py").write_text(
        "import mucells\nG = float(open('gain.txt').read())\n"
        "@mucells.unit_rule\ndef f(unit):\n    unit.force_gain *= G\n"
    )
    data.write_text("2")
    first = frozen_cell("rule.py:f")
    assert frozen_cell("rule.py:f").rules[0].definition is first.rules[0].definition
    store(first, "run")
    data.write_text("3")
    assert last_gain(simulate(frozen_cell("rule.py:f"))) == 3
    with pytest.raises(InputError, match=r"G is 3\.0, but .* had 2\.0"):
        resume("run", duration=2)


def test_a_sweep_does_not_mix_runs_with_different_values(settings):
    @mucells.unit_rule
    def swept(unit):
        unit.force_gain *= settings.GAIN

    def sweep(**options):
        table = mucells.sweep(
            frozen_cell(swept), {"duration": [1]}, measure=last_gain, workers=0, out="s", **options
        )
        return table["value"].item()

    assert sweep() == sweep() == 2
    settings.GAIN = 3.0
    with pytest.raises(InputError, match="another scenario, rule or measure"):
        sweep()
    assert sweep(overwrite=True) == 3


def test_a_misspelt_attribute_is_named(settings):
    @mucells.unit_rule
    def misspelt(unit):
        unit.force_gain *= settings.GIAN

    with pytest.raises(InputError, match="settings has no attribute 'GIAN'"):
        mucells.try_rule(misspelt)
