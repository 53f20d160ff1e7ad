"""Every command that writes, stopped at each of its writes in turn."""

import errno
import itertools
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from matplotlib.figure import Figure

import mucells
from mucells import cli
from mucells.errors import InputError
from mucells.plots import save_movie, style
from mucells.runs import recorder
from mucells.studies.assays import figures
from mucells.studies.comparison import compare
from mucells.studies.paper.catalogue import FIGURES
from mucells.studies.paper.claims import Claim
from mucells.studies.paper.tables import read, row
from mucells.support import files
from tests.runs.stored import small, store

ASSAY = """
from mucells.studies.assays import Assay

def setup(base, time):
    return base.with_changes({"duration": time})

def x(run):
    return run.tracks.x.iloc[-1]

brief = Assay("brief", setup, x, vary={"time": [1]}, replicates=1)
"""
STUDY = "--workers 0 --out out --seed {seed}"
SEARCH = "--free cells.0.force=1..2 --maximize own.py:x --trials 1"
COMMANDS = {
    "run": "run small.toml --out out --seed {seed}",
    "sweep": f"sweep small.toml --vary cells.0.force=1,2 --measure own.py:x {STUDY}",
    "optimize": f"optimize small.toml {SEARCH} {STUDY}",
    "assay": f"assay wall_inhibition --assay own.py:brief {STUDY}",
    "paper": "paper 1 2 --out out --seed {seed}",
    "export": "export stored --out out/tracks.csv",
    "plot": "plot stored --out out/summary.png",
    "check": "check small.toml --out out/start.png --set cells.0.force=0",
    "new": "new out/mine.toml --from maze",
}
APP = cli.build_app()


@pytest.fixture(autouse=True)
def instant(tmp_path, monkeypatch):
    """Pictures and the paper's simulations cost far more than all the writing."""
    monkeypatch.chdir(tmp_path)
    blank = style.new_figure(1, 1)
    monkeypatch.setattr(Figure, "savefig", lambda _, file, **__: file.write(b"picture"))
    for name in "summary", "snapshot", "sweep_figures.sweep_figure":
        monkeypatch.setattr(f"mucells.plots.{name}", lambda *_, **__: blank)
    for name in "curves", "examples":
        monkeypatch.setattr(figures, name, lambda *_: blank)
    of_seed = SimpleNamespace(
        measure=lambda lab: {"A": row(seed=lab.seed)},
        draw=lambda tables: blank,
        claims=lambda tables: [Claim("It is small", "seed", read(tables["A"], "seed"), below=5)],
    )
    for name in "fig1", "fig2":
        monkeypatch.setitem(FIGURES, name, of_seed)
    monkeypatch.setattr(cli, "build_app", lambda: APP)
    monkeypatch.setattr("mucells.cli.commands.run.report_run", lambda run: None)
    monkeypatch.setattr(recorder, "PART_BYTES", 4000)
    small(duration=2).save("small.toml")
    store(small(duration=2), "stored")
    Path("own.py").write_text(ASSAY)


def status(command, seed=1):
    with pytest.raises(SystemExit) as ended:
        cli.main(command.format(seed=seed).split())
    return ended.value.code


def results(folder=Path("out")):
    """How a run is cut into parts is no result, nor is a study's record of its work."""
    if (folder / "run.json").exists():
        run = mucells.open_run(folder)
        return {"run": (run.finished, run.tracks.to_csv(), (folder / "summary.png").exists())}
    found = (path for path in folder.rglob("[!.]*") if path.is_file() and "json" not in path.suffix)
    return {str(path.relative_to(folder)): path.read_bytes() for path in found}


def fill_up_at_each_write(attempt, monkeypatch):
    """`attempt` gives the message of its failure, or nothing."""
    assert not attempt()
    expected = results()
    for room in itertools.count():
        shutil.rmtree("out")
        writes = itertools.count()

        def fsync(_file, writes=writes, room=room):
            if next(writes) >= room:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fsync)
            if not (message := attempt()):
                break
        assert "cannot write" in message and f"out{os.sep}" in message, message
        assert not attempt(), room
        assert results() == expected, room
    assert room


@pytest.mark.parametrize("name", COMMANDS)
def test_a_failed_write_names_its_file_and_the_same_command_goes_on(name, monkeypatch, capsys):
    def attempt():
        return status(COMMANDS[name]) and capsys.readouterr().err

    fill_up_at_each_write(attempt, monkeypatch)


def test_the_files_of_a_result_appear_together_or_not_at_all(monkeypatch):
    def attempt(overwrite=False):
        try:
            comparison.save("out", overwrite=overwrite)
        except InputError as error:
            return str(error)

    comparison = compare({"run": mucells.open_run("stored")})
    for name in "comparison_figure", "response_figure":
        monkeypatch.setattr(f"mucells.studies.comparison.result.{name}", lambda *_: Figure())
    fill_up_at_each_write(attempt, monkeypatch)
    before = results()
    monkeypatch.setattr(os, "fsync", lambda _: os.close(-1))
    assert attempt(overwrite=True) and results() == before


def test_another_scenario_does_not_go_on_with_a_run_that_a_failed_write_stopped(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Figure, "savefig", lambda *_, **__: os.close(-1))
        assert status(COMMANDS["run"]) == 2
    assert status(COMMANDS["run"], seed=2) == status(COMMANDS["run"] + " --set duration=3") == 2
    assert [status(COMMANDS["run"]) for _ in range(2)] == [0, 2]


def claims_to_be_whole(name, found):
    if name == "run":
        return "run" in found and found["run"][0]
    return {"sweep": "summary.csv", "assay": "index.html"}[name] in found


@pytest.mark.filterwarnings("error::mucells.InputWarning")
@pytest.mark.parametrize("name", ["run", "sweep", "assay", "paper"])
def test_a_kill_during_an_overwrite_leaves_nothing_that_claims_to_be_whole(name, monkeypatch):
    """A copy of the folder after each change is what a kill just then would leave."""
    assert status(COMMANDS[name], seed=2) == 0
    old, copies = results(), []

    def and_copy(action):
        def act(*arguments, **options):
            action(*arguments, **options)
            copies.append(Path(shutil.copytree("out", f"killed-{len(copies)}")))

        return act

    with monkeypatch.context() as patch:
        for action in "unlink", "replace":
            patch.setattr(os, action, and_copy(getattr(os, action)))
        assert status(COMMANDS[name] + " --overwrite") == 0
    new = results()
    for copy in copies:
        found = results(copy)
        if name == "paper":
            for claim in pd.read_csv(copy / "claims.csv").itertuples():
                assert pd.read_csv(copy / f"{claim.figure}_A.csv")["seed"].item() == claim.seed
        elif name == "run" and claims_to_be_whole(name, found):
            assert found["run"][1] in (old["run"][1], new["run"][1])
        elif claims_to_be_whole(name, found):
            tables = [key for key in new if key.endswith(".csv")]
            assert any(all(found.get(key) == each[key] for key in tables) for each in (old, new))
    for copy in copies[:8:2]:
        assert status(COMMANDS[name].replace("--out out", f"--out {copy}") + " --overwrite") == 0
        assert results(copy) == new


@pytest.mark.parametrize("name", ["movie.gif", "movie.mp4", "tracks.gsd", "tracks.csv"])
def test_what_other_libraries_write_is_not_kept_if_it_was_cut_short(name):
    resource = pytest.importorskip("resource")
    run, usual = mucells.open_run("stored"), resource.getrlimit(resource.RLIMIT_FSIZE)
    write = run.export if name.startswith("tracks") else lambda path: save_movie(run, path)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, usual[1]))
    try:
        with pytest.raises(files.CannotWrite, match=name):
            write(name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert not list(Path().glob(f"*{name}*"))
    write(name)
