"""Kill a run at random moments. As a script, this is the process that is killed."""

import os
import subprocess
import sys
import time as clock
from pathlib import Path

import numpy as np
import pandas as pd

import mucells
from mucells.runs import journal, recorder
from mucells.simulation import resume, simulate
from tests.runs.stored import assert_same, busy, real, store

SCENARIOS = {"busy": busy, "real": real}


def kill_and_resume(folder, kills, duration, name="busy"):
    """One run is killed again and again, each time after the same share of its work on average."""
    whole, rng = simulate(SCENARIOS[name](duration=duration), threads=1), np.random.default_rng(7)
    assert (whole.cells["parent"] > 0).any()
    for time in np.sort(rng.uniform(0, 0.9 * duration, kills)):
        command = [sys.executable, "-m", __name__, str(folder), str(duration), str(time), name]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[2]
        ) as run:
            assert run.stdout.readline() == b"nearly there\n"
            clock.sleep(rng.uniform(0, 0.03))
            run.kill()
        assert run.returncode != 0
        killed = mucells.open_run(folder)
        assert not killed.finished
        expected = whole.read(stop=killed.times[-1])
        pd.testing.assert_frame_equal(killed.tracks, expected, check_exact=True)
        assert len(pd.read_parquet(folder / "tracks")) == len(expected)
    assert_same(resume(folder, plots=False, threads=1), whole)


def main(folder, duration, time, name):
    # Writing takes most of the time now, so that most kills fall within a write.
    recorder.PART_BYTES, journal.CHECKPOINT_SECONDS = 20_000, (0.01, 0.01)

    def on_progress(now, _duration):
        if now >= time:
            os.write(1, b"nearly there\n")
        if now >= min(time + 40, duration - 1):
            clock.sleep(600)  # however late the kill comes, the run has not finished

    if folder.exists():
        resume(folder, plots=False, threads=1, on_progress=on_progress)
    else:
        store(SCENARIOS[name](duration=duration), folder, on_progress=on_progress)


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3]), sys.argv[4])
