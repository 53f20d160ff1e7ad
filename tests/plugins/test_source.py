import math
import runpy
from math import cos as cosine

import numpy as np

import mucells
from mucells.plugins import Positive
from mucells.plugins.source import module_source

TABLE = np.array([0.1, 0.25, np.inf])


def bump(angle, height=2):
    return height * cosine(angle) + math.sqrt(4) + np.tanh(0.0)


def test_the_file_has_the_helpers_and_values():
    shift, usual = (1, 0.5), 3.0

    @mucells.field(acts_on="force")
    def bumpy(unit, gain: Positive = usual, *, power=1):
        return gain * bump(unit.angle) ** power + TABLE[1] + shift[1]

    usual = None
    exec(module_source(bumpy), scope := {"__name__": "copy"})
    copy, unit = scope["bumpy"], type("Unit", (), {"angle": 0.0})
    assert copy.function(unit) == 3 * 4 + 0.25 + 0.5
    assert (copy.role, copy.acts_on) == ("field", "force")
    assert copy.parameters == bumpy.parameters


def test_a_script_that_was_edited_since_gives_the_source_that_ran(tmp_path):
    script = tmp_path / "script.py"
    text = "import mucells\n@mucells.wall_rule\ndef edited(unit, wall):\n    unit.on_gain *= 2\n"
    script.write_text(text)
    rule = runpy.run_path(str(script))["edited"]
    script.write_text(text.replace("2", "20"))
    assert "unit.on_gain *= 2\n" in module_source(rule)


def test_a_value_that_is_not_text_gives_no_source():
    thing = object()

    @mucells.wall_rule
    def opaque(unit, wall):
        unit.on_gain = thing.gain

    assert module_source(opaque) is None
