import math
import pickle
import random
from typing import Literal

import numpy as np
import pytest

from mucells import (
    InputError,
    InputWarning,
    MUModel,
    Scenario,
    contact_rule,
    field,
    simulate,
    try_rule,
    wall_rule,
)
from mucells.kernel.rules import drivers
from mucells.plugins import Positive
from tests.support import FROZEN, box


def touching(*rules, fields=(), arena=None):
    """A cell that heads right, with a smaller one just beyond it that heads up."""
    still = {"mobility": 0, **FROZEN}
    return Scenario(
        duration=1,
        arena=arena or {},
        cells=[
            {"kind": "left", "positions": [[2, 3]], "heading_deg": 0, "units": 4, **still},
            {"kind": "right", "positions": [[3.6, 3]], "heading_deg": 90, "radius": 0.5, **still},
        ],
        rules=rules,
        fields=fields,
    )


def extra_force(scenario):
    """What the rules added to the force of the left cell's only active unit."""
    return simulate(scenario).read(times=[1])["fx"].iloc[0] / (math.pi / 2) - 2.5


@contact_rule
def report(unit, other, which: int = 0):
    seen = (
        unit.x, unit.y, unit.angle, 1.0 * unit.active, unit.alignment, unit.gap, unit.radius,
        other.x, other.y, other.angle, 1.0 * other.active, other.alignment, other.gap, other.fy,
        other.active_fraction, 1.0 * other.units, 1.0 * other.cell, 1.0 * (other.kind == "right"),
        1.0 * (unit.kind != other.kind), unit.field("ramp"), other.field("ramp"),
        other.field_at_center("ramp"),
    )  # fmt: skip
    unit.extra_force += seen[which]


def test_what_a_contact_rule_sees():
    other_fy = 2.5 * 2 * np.pi / 32 * np.sin(2 * np.pi * np.arange(16) / 32).sum()
    expected = [
        3,
        3,
        0,
        1,
        1,
        0.1,
        1,
        3.1,
        3,
        np.pi,
        0,
        0,
        0.1,
        other_fy,
        15 / 32,
        32,
        2,
        1,
        1,
        6,
        6.2,
        7.2,
    ]
    ramp = {"use": "linear_gradient", "slope": 2, "name": "ramp", "acts_on": "nothing"}
    seen = [extra_force(touching(report(which=i, kinds="left"), fields=[ramp])) for i in range(22)]
    np.testing.assert_allclose(seen, expected, atol=1e-6)


def test_what_a_wall_rule_sees():
    @wall_rule
    def probe(unit, wall):
        if wall.name == "post":
            unit.extra_force += wall.x + 10 * wall.y + 100 * wall.gap

    arena = box(9, 9, {"name": "post", "wkt": "POINT (3.03 3.04)"})
    assert extra_force(touching(probe, arena=arena)) == pytest.approx(3.03 + 30.4 + 5, abs=1e-4)


def test_every_kind_of_parameter_reaches_the_rule_and_new_values_compile_nothing(monkeypatch):
    @contact_rule
    def mixed(
        unit, other, a=1, b=None, c=False, d: Literal["x", "y"] = "x", *, e=(1, 2), f: Positive = 1
    ):
        unit.extra_force += a + c + 10 * (d == "y") + e[len(e) - 1] + f
        if b is not None:
            unit.extra_force += b

    assert extra_force(touching(mixed)) == pytest.approx(4)
    monkeypatch.delattr(drivers, "compile_driver")
    changed = mixed(a=0.5, b=100, c=True, d="y", e=[5, 6, 7], f=2)
    assert extra_force(touching(changed)) == pytest.approx(120.5)
    for key, value in {"d": "z", "f": 0, "a": math.nan, "g": 1}.items():
        with pytest.raises(InputError, match=f"rules.0.{key}"):
            touching(mixed(**{key: value}))


def strength(gap, scale=2.0):
    return scale * np.exp(-gap)


def test_a_rule_may_use_helpers_and_closures():
    def push(target, amount):
        target.extra_force += amount

    offset = 3.0

    @contact_rule
    def helped(unit, other):
        push(unit, strength(unit.gap) + offset)

    assert extra_force(touching(helped)) == pytest.approx(2 * math.exp(-0.1) + 3)


def test_a_rule_without_source_works_as_in_a_notebook_and_survives_pickling():
    scope = {"contact_rule": contact_rule, "__name__": "__main__"}
    exec("@contact_rule\ndef typed(me, you, by=2):\n    me.extra_force = by", scope)
    assert extra_force(touching("typed")) == pytest.approx(2)
    assert extra_force(pickle.loads(pickle.dumps(touching(scope["typed"](by=3))))) == pytest.approx(
        3
    )


def test_assigned_modifiers_still_combine():
    @contact_rule
    def doubled(unit, other):
        unit.force_gain = 2
        unit.blocked = False

    assert extra_force(touching(doubled, doubled)) == pytest.approx(3 * 2.5)
    assert extra_force(touching("contact_inhibition", doubled)) == pytest.approx(-2.5)


def test_one_kind_may_react_while_the_other_ignores_it():
    model = MUModel(
        touching({"use": "contact_inhibition", "kinds": "left", "other_kinds": "right"})
    )
    model.step()
    assert [bool(cell.blocked.any()) for cell in model.agents] == [True, False]


def test_a_field_may_set_modifiers_and_return_nothing():
    @field
    def lamp(unit, power=1.0):
        if unit.x > 2.5:
            unit.extra_force += power

    assert extra_force(touching(fields=[lamp(power=4)])) == pytest.approx(4)


def misspelt(unit, other):
    unit.blocked = other.actve


def misspelt_modifier(unit, other):
    unit.on_gian *= 2


def sets_the_other(unit, other):
    other.blocked = True


def sets_what_is_read_only(unit, other):
    unit.gap += 1


def adds_text(unit, other):
    unit.on_gain = 1 + "two"


def uses_an_unknown_name(unit, other):
    unit.on_gain = undefined  # noqa: F821


def draws(unit, other):
    unit.blocked = random.random() < 0.5


def raises(unit, other):
    raise ValueError


def negative(unit, other):
    unit.extra_off_rate -= 1


def not_a_number(unit, other):
    unit.on_gain *= math.sqrt(-unit.radius)


def divides_by_zero(unit, other):
    unit.extra_force += 1 / unit.time


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (misspelt, "other.actve does not exist. Did you mean 'active'"),
        (misspelt_modifier, "Did you mean 'on_gain'"),
        (sets_the_other, "other.blocked does not exist"),
        (sets_what_is_read_only, "unit.gap cannot be set"),
        (adds_text, "does not compile"),
        (uses_an_unknown_name, "undefined"),
        (draws, "random numbers"),
        (raises, "cannot raise"),
        (negative, "unit.extra_off_rate negative"),
        (not_a_number, "unit.on_gain negative, NaN"),
        (divides_by_zero, "unit.extra_force NaN or infinite"),
    ],
)
def test_a_faulty_rule_gets_a_short_message_with_its_name_and_line(function, words):
    with pytest.raises(InputError, match=words) as caught:
        simulate(touching(contact_rule(function)))
    line = function.__code__.co_firstlineno + 1
    assert f"'{function.__name__}' (test_definition.py, line {line})" in str(caught.value)
    assert len(str(caught.value)) < 300


def test_an_index_past_a_list_stops_the_run_without_a_dump(capfd):
    @contact_rule
    def overruns(unit, other, rates=(1, 2)):
        unit.extra_off_rate += rates[unit.units]

    with pytest.raises(InputError, match=r"'overruns'.*past the end"):
        simulate(touching(overruns))
    assert "Traceback" not in capfd.readouterr().err


def test_a_misspelt_kind_or_field_is_refused():
    @contact_rule
    def picky(unit, other):
        unit.blocked = other.kind == "rihgt"

    with pytest.raises(InputError, match="Did you mean 'right'"):
        touching(picky)
    with pytest.raises(InputError, match="no field is named 'signal'"):
        touching("regulated_inhibition")


def test_a_level_that_is_not_a_number_is_refused():
    with pytest.raises(InputError, match="level that is NaN"):
        simulate(touching(fields=[{"use": "formula", "level": "sqrt(-x)"}]))


def test_a_failed_step_leaves_the_model_as_it_was_and_able_to_go_on():
    model = MUModel(touching(contact_rule(negative)))
    with pytest.raises(InputError):
        model.step()
    assert model.elapsed == 0
    model.change({"rules.0.enabled": False})
    model.step()
    assert model.elapsed == 1


def test_try_rule_calls_a_rule_on_a_made_up_contact():
    @contact_rule
    def head_on_only(unit, other, rate=3.0):
        if other.active and unit.alignment > 0:
            unit.extra_off_rate += rate

    assert try_rule(head_on_only).extra_off_rate == 0
    head_on = {"unit": {"alignment": 1}, "other": {"active": True}}
    assert try_rule(head_on_only, **head_on, rate=2).extra_off_rate == 2
    with pytest.raises(InputError, match="a run would refuse"):
        try_rule(head_on_only, **head_on, rate=-2)
    with pytest.raises(InputError, match="Did you mean 'active'"):
        try_rule(head_on_only, other={"activ": True})


def test_rules_load_from_a_file_beside_the_scenario_and_reload_when_it_changes(tmp_path):
    rule = "import mucells\n@mucells.contact_rule\ndef push(u, other):\n    u.extra_force += {}\n"
    (tmp_path / "s.toml").write_text(
        touching().to_toml().replace("rules = []", 'rules = ["mine.py:push"]')
    )
    for amount in 1, 2:
        (tmp_path / "mine.py").write_text(rule.format(amount))
        assert extra_force(Scenario.load(tmp_path / "s.toml")) == pytest.approx(amount)
    for text, words in {
        rule.format("("): "mine.py, line 4",
        "def push(unit, other): pass": "needs @mucells.contact_rule",
        rule.replace("push", "pull"): "Did you mean 'pull'|Choose from: pull",
        "\nimport nowhere": "mine.py, line 2: ModuleNotFoundError",
    }.items():
        (tmp_path / "mine.py").write_text(text)
        with pytest.raises(InputError, match=words):
            Scenario.load(tmp_path / "s.toml")


def test_kinds_can_be_tested_for_membership_and_the_decorator_takes_parentheses():
    @contact_rule()
    def choosy(unit, other):
        unit.extra_force += (other.kind in ("left", "right")) + 2 * (other.kind in ("left",))

    assert extra_force(touching(choosy)) == pytest.approx(1)


def test_a_changed_constant_reaches_the_next_run():
    @contact_rule
    def scaled(unit, other):
        unit.extra_force += amount

    for amount in 2, 50:
        assert extra_force(touching(scaled)) == pytest.approx(amount)


def test_a_misspelt_name_is_found_in_a_parameter_a_constant_or_a_helper():
    wanted = "lfet"

    def sensed(point):
        return point.field_at_center("nothing")

    def by_parameter(unit, other, target="lfet"):
        unit.blocked = other.kind == target

    def by_constant(unit, other):
        unit.blocked = other.kind == wanted

    def by_helper(unit, other):
        unit.on_gain = sensed(other)

    for function in by_parameter, by_constant, by_helper:
        with pytest.raises(InputError, match=r"is named '(lfet|nothing)'"):
            touching(contact_rule(function))


def test_rules_that_would_silently_do_something_else_are_refused():
    def returns_a_rate(unit, other):
        return 3.0 * other.active

    def compares_identity(unit, other):
        unit.blocked = other.kind is unit.kind

    for function, words in (returns_a_rate, "is ignored"), (compares_identity, "compare with =="):
        with pytest.raises(InputError, match=words):
            simulate(touching(contact_rule(function)))


def test_an_edited_namesake_of_a_built_in_is_not_swapped_for_it(tmp_path):
    @contact_rule
    def contact_activation(unit, other):
        unit.extra_force += 1

    with pytest.warns(InputWarning, match="only this program defines"):
        touching(contact_activation).save(tmp_path / "s.toml")
    assert Scenario.load(tmp_path / "s.toml").rules[0].definition is contact_activation
    assert touching("contact_activation").rules[0].definition.built_in


def test_the_centre_of_a_cell_has_the_mean_of_an_adapted_gradient():
    rule = {"use": "formula", "effect": "unit.extra_force += unit.field_at_center('h')"}
    slope = {"use": "adapted_gradient", "amplitude": 3, "name": "h", "acts_on": "nothing"}
    assert extra_force(touching(rule, fields=[slope])) == pytest.approx(1.5)
