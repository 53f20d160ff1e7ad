import signal
from pathlib import Path

import pytest
from PIL import Image

import mucells
from mucells.cli import main
from mucells.runs.folder import RunFolder
from mucells.runs.journal import Journal
from mucells.scenario import files
from tests.runs.stored import assert_same

BRIEF = "ring", "--set", "duration=8", "--no-plots"


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def cli(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main(list(arguments))
        printed = "".join(capsys.readouterr())
        assert ended.value.code == status, printed
        return printed

    return cli


def test_run_stores_and_reports(cli):
    assert "rotational order" in cli("run", *BRIEF[:-1], "--seed", "5")
    assert mucells.open_run("runs/ring").seed == 5
    assert Image.open("runs/ring/summary.png").width > 500
    assert "ring-2" in cli("run", *BRIEF)
    assert "--overwrite" in cli("run", *BRIEF, "--out", "runs/ring", status=2)
    cli("run", *BRIEF, "--out", "runs/ring", "--overwrite")
    assert mucells.open_run("runs/ring").seed == 1


def test_jobs_that_start_together_get_their_own_folders(cli):
    with RunFolder("runs/ring").claimed():
        assert "ring-2" in cli("run", *BRIEF)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "rnig"], "Did you mean 'ring'?"),
        (["run", "ring", "--set", "cells.0.force=2,5"], "cells.0.force: write 2.5"),
        (["run", "ring", "--set", "force"], "KEY=VALUE"),
        (["run", "ring", "--threads", "0"], "threads"),
        (["check", "ring", "--set", "duration=1e9"], "frames"),
        (["resume", "absent"], "there is no run folder"),
        (["export", "."], "not a run folder"),
        (["new", "--from", "rnig"], "Did you mean 'ring'?"),
    ],
)
def test_bad_input_gives_one_message_and_leaves_nothing(cli, arguments, message):
    printed = cli(*arguments, status=2)
    assert (message in printed, printed.count("\n")) == (True, 1)
    assert not [path for path in Path().rglob("*") if path.name != "runs"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_run_says_how_to_go_on(cli, monkeypatch, number):
    def record(journal, usual=Journal.record):
        usual(journal)
        if journal.engine.time == 4:
            signal.raise_signal(number)

    monkeypatch.setattr(Journal, "record", record)
    assert "mucells resume 'my run'" in cli("run", *BRIEF, "--out", "my run", status=128 + number)
    assert mucells.open_run("my run").times[-1] == 4
    cli("resume", "my run", "--no-plots")
    assert "nothing left to do" in cli("resume", "my run", "--no-plots")
    cli("resume", "my run", "--duration", "12", "--threads", "2", "--no-plots")
    whole = mucells.simulate(mucells.Scenario.load("ring").with_changes({"duration": 12}))
    assert_same(mucells.open_run("my run"), whole)


def test_export_and_plot(cli):
    cli("run", *BRIEF, "--out", "run")
    cli("export", "run")
    assert len(mucells.read_tracks("run/tracks.csv")) == 60
    assert "tracks-2.csv" in cli("export", "run")
    assert "--overwrite" in cli("export", "run", "--out", "run/tracks.csv", status=2)
    assert "--format" in cli("export", "run", "--out", "a.csv", "--format", "gsd", status=2)
    cli("plot", "run", "--time", "4", "--out", "frame.svg")
    assert "<svg" in Path("frame.svg").read_text()
    hoomd = pytest.importorskip("gsd.hoomd")
    cli("export", "run", "--format", "GSD")
    with hoomd.open("run/tracks.gsd") as file:
        assert len(file) == 5


def test_new_and_check(cli):
    cli("new", "mine")
    assert "exists" in cli("new", "mine", status=2)
    assert "frames     1,001" in cli("check", "mine.toml")
    assert Image.open("mine-start.png").width > 500


def test_list(cli):
    printed = cli("list")
    assert all(name in printed for name in [*files.bundled(), "wall_inhibition", "diffusing"])
