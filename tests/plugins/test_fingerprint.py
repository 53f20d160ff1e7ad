"""What a fingerprint follows, and what it does not. CI runs these on two versions of Python."""

import collections
import itertools
import runpy
import sys

import pytest

from mucells import Scenario, unit_rule
from mucells.plugins.fingerprint import fingerprint
from mucells.scenario.cells import Cells
from mucells.studies.sweeps.shipping import pack

SCRIPT = """
import dataclasses, enum, math, types, typing
import mucells
from mucells.plugins import Positive
STRENGTH, OPTIONS = 2, types.SimpleNamespace(power=3, unread=0)

def scaled(rate):
    return STRENGTH * rate ** OPTIONS.power

@mucells.contact_rule
def rule(unit, other, rate: Positive = 1.0):
    if other.kind in {"cell"}:
        unit.extra_off_rate += math.sqrt(scaled(rate))

class Axis(enum.Enum):
    X, Y = "x", "y"

class Limits(typing.NamedTuple):
    low: float = 0.25

class Base:
    @property
    def shift(self):
        return 11

    @staticmethod
    def twice(value):
        return value + value

@dataclasses.dataclass
class Count(Base):
    factor: float = 7.0
    _axis: Axis = Axis.X

    def __call__(self, run):
        with open(run) as file:
            return {f"{i:>{STRENGTH}}": self.twice(Limits().low) for i in file if i[1:]}

measure = Count()
first, second = (lambda run: run.x + 13), (lambda run: [i for i in run.y])
i = 0
"""
NUMBERS = itertools.count()


def prints(text, folder):
    (file := folder / f"script{next(NUMBERS)}.py").write_text(text)
    scope = runpy.run_path(str(file))
    scenario = Scenario(cells=[{}], rules=[scope["rule"]])
    return [fingerprint(x) for x in (scenario, scope["measure"], scope["first"], scope["second"])]


def test_fingerprints_are_the_same_on_every_python_and_in_every_release(tmp_path):
    formula = {"use": "formula", "when": "other.active", "effect": "unit.on_gain *= k", "k": 2}
    built_ins = Scenario(cells=[{"count": 3}], rules=["lasting_inhibition", formula])
    assert fingerprint(built_ins) == "79018470cc238fcd"
    assert prints(SCRIPT, tmp_path) == [
        "4d658596561ba64e",
        "92d59dc099eb23b4",
        "761a46a48f147b07",
        "d9580f6899f4aea0",
    ]


@pytest.mark.parametrize(
    "edit",
    [
        ("import mucells", "# a comment\nimport mucells"),
        ("def scaled(rate):", 'def scaled(\n    rate: float,\n):\n    """Words."""'),
        ("class Base:", 'class Base:\n    """Words."""'),
        ("(scaled(rate))", "(  # why\n scaled((rate)))"),
        (", (lambda run: [", ", (\nlambda run: ["),
        ("unread=0", "unread=1"),
        ("i = 0", "i = 1"),
    ],
)
def test_what_cannot_act_changes_no_fingerprint(edit, tmp_path):
    assert edit[0] in SCRIPT
    assert prints(SCRIPT.replace(*edit), tmp_path) == prints(SCRIPT, tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ("= 2,", "= 2.0,", [0, 1]),
        ("power=3", "power=4", [0]),
        ("* rate", "/ rate", [0]),
        ("= 1.0", "= 1.5", [0]),
        ("off_rate", "force", [0]),
        ("return 11", "return 12", [1]),
        ("value + value", "value * value", [1]),
        ("7.0", "8.0", [1]),
        ("Count()", "Count(_axis=Axis.Y)", [1]),
        ("0.25", "0.5", [1]),
        ("+ 13", "+ 14", [2]),
        ("run.y", "run.z", [3]),
    ],
)
def test_what_can_act_changes_its_fingerprint_alone(old, new, changed, tmp_path):
    pairs = zip(prints(SCRIPT, tmp_path), prints(SCRIPT.replace(old, new), tmp_path), strict=True)
    assert [index for index, (a, b) in enumerate(pairs) if a != b] == changed


def test_a_rule_follows_the_fields_of_a_named_tuple_that_it_makes():
    def of(fields):
        pair = collections.namedtuple("Pair", fields)

        def rule(unit):
            unit.on_gain *= pair(1, 2).a

        return fingerprint(unit_rule(rule))

    assert of("a b") == of("a b") != of("b a")


def test_a_formula_counts_without_its_layout():
    def of(effect):
        return fingerprint(Scenario(cells=[{}], rules=[{"use": "formula", "effect": effect}]))

    assert of("unit.on_gain *= 2") == of(" unit.on_gain*=(2) # why\n") != of("unit.on_gain *= 3")


def test_a_later_key_counts_only_away_from_its_default():
    class Later(Cells):
        stickiness: float = 0.5

    before = fingerprint(Cells(count=3))
    assert before == fingerprint(Later(count=3)) == fingerprint(Later(count=3, stickiness=0.5))
    assert before != fingerprint(Later(count=3, stickiness=1))


def test_a_fingerprint_follows_an_objects_state_and_survives_packing():
    class Above:
        unit: str = "µm"

        def __init__(self, level):
            self.level, self.itself = level, self

        def __call__(self, run):
            return run > self.level

    before = fingerprint(Above(1))
    pack(Above(1))
    assert before == fingerprint(Above(1)) != fingerprint(Above(2))


def test_a_measure_follows_what_it_reads_of_a_module(tmp_path, monkeypatch):
    (file := tmp_path / "my_tools.py").write_text("def part(run):\n    return run.x\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    found = []
    for edit in ("", ""), ("def", "# why\ndef"), ("run.x", "run.y + 0"):
        file.write_text(file.read_text().replace(*edit))
        tools = __import__("my_tools")
        found.append(fingerprint(lambda run: tools.part(run)))  # noqa: B023
        del sys.modules["my_tools"]
    assert found[0] == found[1] != found[2]
