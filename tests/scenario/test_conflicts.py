"""Two values for one setting are refused, wherever they are given."""

import json

import pytest

import mucells
from mucells import InputError, Scenario
from mucells.cli import main
from mucells.studies.assays.rule_sets import rule_sets
from mucells.studies.ranges import ranges_in

KEYS = {"seed": 1, "duration": 2, "cells": [{"kind": "a"}, {"kind": "b"}]}
BASE = Scenario(rules=["lasting_inhibition", "wall_inhibition", "contact_inhibition"], **KEYS)
BOTH_WAYS = [{"kinds": ["a", "b"], "adhesion": 1}, {"kinds": ["b", "a"], "adhesion": 3}]
SPELLINGS = [
    ("cells.0.force", "cells.a.force"),
    ("cells.b.spread.force", "cells.01.spread.force"),
    ("rules.wall_inhibition.rate", "rules.1.rate"),
    ("signals.0.decay", "signals.rho.decay"),
]


@pytest.mark.parametrize(("one", "other"), SPELLINGS)
def test_two_spellings_of_a_key(one, other):
    together = [{"time": 1, "set": {one: 0.1, other: 0.2}}]
    apart = [{"time": 1, "set": {one: 0.1}}, {"time": 1, "set": {other: 0.2}}]
    for attempt in (
        lambda: BASE.with_changes({one: 0.1, other: 0.2}),
        lambda: BASE.with_changes({"events": together}),
        lambda: BASE.with_changes({"events": apart}),
        lambda: mucells.sweep(BASE, {one: [0.1, 0.2], other: [0.2]}, workers=0),
        lambda: ranges_in(BASE, {one: (0.1, 0.2), other: (0.1, 0.2)}),
    ):
        with pytest.raises(InputError, match=f"{other}.* would undo {one}"):
            attempt()
    assert BASE.with_changes({one: 0.1, other: 0.1}) == BASE.with_changes({one: 0.1})
    BASE.with_changes({"events": [apart[0], apart[1] | {"time": 1.5}]})


@pytest.mark.parametrize(
    "changes",
    [
        {"cells.0.force": 3, "cells": [{}]},
        {"rules.1.rate": 3, "rules.wall_inhibition": None},
        {"rules.0": None, "rules.0.rate": 3, "rules.wall_inhibition.rate": 4},
        {"mechanics.pairs": BOTH_WAYS},
        {"events": [{"time": 1, "set": {"cells.0.force": 1, "cells": {"0": {"force": 2}}}}]},
    ],
)
def test_other_ways_to_lose_a_value(changes):
    with pytest.raises(InputError, match=r"undo|once|twice"):
        BASE.with_changes(changes)


def test_changes_that_build_on_each_other_are_no_conflict():
    disc = BASE.with_changes({"arena": {"shape": "disc"}, "arena.radius": 9})
    assert disc.arena.radius == 9
    fewer = BASE.with_changes({"rules.0": None, "rules.wall_inhibition": None, "rules.0.rate": 3})
    assert [rule.values["rate"] for rule in fewer.rules] == [3]


@pytest.mark.parametrize(
    "command",
    [
        "run ring --set duration=2 --set duration=3",
        "run ring --seed 1 --set seed=2",
        "run ring --seed 1 --seed=2",
        "check ring --set cells.0.force=2 --set cells.epithelial.force=3",
        "view ring --variant cells.0.force=2 --variant cells.0.force=3",
        "sweep ring --set cells.epithelial.force=2 --vary cells.0.force=3,4",
        "optimize ring --free cells.0.force=1..2 --free cells.00.force=1..3 --maximize speed",
        "assay ring --set cells.0.force=2 --set cells.0.force=3",
        "assay contact_inhibition,rate=1,rate=2",
    ],
)
def test_on_the_command_line(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="2"):
        main(command.split())
    assert {"twice", "twice,", "undo"} & set(capsys.readouterr().err.split())
    assert not list(tmp_path.iterdir())


def test_in_the_changes_of_an_assay():
    with pytest.raises(InputError, match="would undo"):
        rule_sets("wall_inhibition", {"cells.0.force": 2, "cells.cell.force": 3})


def test_a_stored_run_with_a_conflict_goes_on_with_the_last_value(tmp_path):
    scenario = Scenario(mechanics={"pairs": BOTH_WAYS[1:]}, **KEYS)
    mucells.simulate(scenario, tmp_path, plots=False)
    info = json.loads((tmp_path / "run.json").read_text())
    info["given"]["mechanics"]["pairs"] = BOTH_WAYS
    (tmp_path / "run.json").write_text(json.dumps(info))
    longer = mucells.resume(tmp_path, duration=4, plots=False)
    assert longer.tracks.equals(mucells.simulate(scenario.with_changes({"duration": 4})).tracks)
