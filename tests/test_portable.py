"""What goes wrong on Windows, imitated."""

import os
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

import mucells
from mucells import InputError, Scenario
from mucells.cli.report import resumable
from mucells.errors import import_extra
from mucells.support import files
from tests.runs.stored import assert_same, store

SHORT = Scenario(seed=1, duration=4, cells=[{"count": 2}])


@pytest.fixture
def hold(monkeypatch):
    """Has moves and removals refused for as long as `is_held(name)` says so."""
    monkeypatch.setattr(files, "_PAUSES", (0, 0, 0))

    def install(is_held):
        for name in "replace", "unlink":

            def guarded(*paths, usual=getattr(os, name), **options):  # noqa: B008
                if is_held(Path(paths[-1]).name):
                    raise PermissionError(13, "The file is being used by another process")
                return usual(*paths, **options)

            monkeypatch.setattr(os, name, guarded)

    return install


def scanner():
    """Lets go of each file at every third try."""
    tries = {}

    def is_held(name):
        tries[name] = tries.get(name, 0) + 1
        return not name.startswith(".") and tries[name] % 3

    return is_held


def test_a_run_outwaits_a_virus_scanner(hold, tmp_path):
    expected = mucells.simulate(SHORT)
    hold(scanner())
    store(SHORT.with_changes({"duration": 2}), tmp_path)
    assert_same(mucells.resume(tmp_path, duration=4, plots=False), expected)


def test_an_old_run_is_overwritten_though_its_files_are_being_read(hold, tmp_path):
    store(SHORT, tmp_path, seed=2)
    held = {"run.json", "part-00000000.parquet", "latest.npz"}
    hold(lambda name: name in held and not held.remove(name))
    assert_same(store(SHORT, tmp_path, overwrite=True), mucells.simulate(SHORT))
    assert not held


def test_a_sweep_goes_on_while_a_spreadsheet_shows_its_results(hold, tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    shown, journal = {"results.csv"}, tmp_path / "journal.jsonl"
    hold(shown.__contains__)

    def sweep():
        mucells.sweep(SHORT, {"cells.0.force": [1, 2, 3]}, out=tmp_path, workers=0)

    with pytest.raises(InputError, match=r"results\.csv.*close any program"):
        sweep()
    finished = journal.read_text()
    shown.clear()
    sweep()
    assert len(pd.read_csv(tmp_path / "results.csv")) == 3
    assert journal.read_text() == finished


@pytest.mark.parametrize(
    ("path", "typed"),
    [
        (r"C:\runs\ring-2", r"C:\runs\ring-2"),
        (r"C:\My runs\ring", r'"C:\My runs\ring"'),
        (r"runs\a&b", r'"runs\a&b"'),
        (r"runs\Ann's", '"runs\\Ann\'s"'),
    ],
)
def test_a_path_is_quoted_for_the_shell_at_hand(monkeypatch, path, typed):
    monkeypatch.setattr(sys, "platform", "linux")
    assert shlex.split(files.quoted(path)) == [path]
    monkeypatch.setattr(sys, "platform", "win32")
    assert files.quoted(path) == typed


def test_printed_commands_have_no_quotes_that_cmd_cannot_read(monkeypatch, tmp_path, capsys):
    folder = store(SHORT, tmp_path / "my run").folder
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(KeyboardInterrupt), resumable(folder):
        raise KeyboardInterrupt
    assert f'mucells resume "{folder}"' in capsys.readouterr().err
    with pytest.raises(InputError, match=r'pip install -e "\.\[fit\]"'):
        import_extra("no_such_module", "fit")
