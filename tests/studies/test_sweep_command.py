import pandas as pd
import pytest

from mucells.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("def frames(run): return {'frames': len(run.times)}")

    def run(options):
        with pytest.raises(SystemExit) as stop:
            main(f"sweep single_cell --workers 0 --measure mine.py:frames {options}".split())
        return stop.value.code, "".join(capsys.readouterr())

    return run


def test_the_same_command_finds_its_folder_and_another_gets_a_new_one(command, tmp_path):
    for options, name in ("2,4", "single_cell"), ("3", "single_cell-2"), ("2,4", "single_cell"):
        status, text = command(f"--vary duration={options} --set record_every=1")
        assert status == 0 and f"sweeps/{name}/summary.png" in text
    assert list(pd.read_csv(tmp_path / "sweeps/single_cell/results.csv")["frames"]) == [3, 5]


def test_a_failed_point_gives_status_1_and_bad_input_status_2(command):
    status, text = command("--vary duration=2,-1")
    assert status == 1 and "Finished 1 of 2" in text and "duration=-1" in text
    for options in "--vary duratoin=2", "--vary duration", "", "--replicates 2 --measure mine.py:x":
        status, text = command(options)
        assert status == 2 and text.startswith("Error: ")


def test_tracks_and_a_phase_diagram(command, tmp_path):
    options = "--vary duration=2,4 --keep-tracks --phase-diagram frames --out s"
    assert command(options)[0] == 2 and not (tmp_path / "s").exists()
    assert command(f"{options} --vary record_every=1,2")[0] == 0
    assert (tmp_path / "s/phase_diagram.png").is_file()
    assert len(list(tmp_path.glob("s/tracks/*.parquet"))) == 4
