"""numba's NUMBA_DISABLE_JIT is refused in a sentence."""

import os
import subprocess
import sys

import numba
import pytest

import mucells

LIBRARY = """
import mucells
for name in [*mucells.__all__, "rules", "fields", "plugins", "theory"]:
    try:
        getattr(mucells, name)
    except mucells.InputError as error:
        assert "NUMBA_DISABLE_JIT" in str(error)
        print(name)
"""


def without_jit(*arguments):
    disabled = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=disabled, capture_output=True, text=True)


def test_a_command_says_so():
    done = without_jit("-m", "mucells", "check", "ring")
    (line,) = done.stderr.splitlines()
    assert (done.returncode, "unset NUMBA_DISABLE_JIT" in line) == (2, True)


def test_the_library_says_so():
    done = without_jit("-c", LIBRARY)
    assert (done.returncode, done.stderr) == (0, "")
    assert {"simulate", "Scenario", "contact_rule"} <= set(done.stdout.split())


def test_so_does_a_rule_after_a_program_has_set_it(monkeypatch):
    @mucells.unit_rule
    def doubled(unit):
        unit.on_gain *= 2

    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    with pytest.raises(mucells.InputError, match="NUMBA_DISABLE_JIT"):
        mucells.try_rule(doubled)
