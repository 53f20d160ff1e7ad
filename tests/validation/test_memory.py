import functools
import json
import os
import subprocess
import sys
import tempfile

import pytest

from tests.validation import footprint

SCENARIO = """seed = 1
[arena]
shape = "periodic"
width = 100
height = 100
[mechanics]
collisions = false
[[cells]]
count = {count}
mobility = 0.05
[[fields]]
use = "diffusing"
secretion = 0.1
record_every = {pictures_every}
"""
LOGGED = """seed = 1
record = ["contacts", "forces"]
arena = { shape = "periodic", width = 100, height = 100 }
cells = [{ count = 1600, mobility = 0.05 }]
"""


# A child's peak starts at its parent's size, so a small process stands between the run and pytest.
LAUNCHER = """import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "mucells", *sys.argv[1:]], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def peak_kilobytes(*arguments):
    return int(subprocess.check_output([sys.executable, "-c", LAUNCHER, *map(str, arguments)]))


@pytest.mark.skipif(not hasattr(os, "wait4"), reason="needs a child's peak memory")
@pytest.mark.parametrize(
    ("scenario", "duration", "record_every"),
    [
        (SCENARIO.format(count=2000, pictures_every=1), 20, 0.2),
        (SCENARIO.format(count=5, pictures_every=50), 200, 0.2),
        (LOGGED, 1000, 1e4),
    ],
    ids=["many cells", "many frames", "contacts within one long frame"],
)
def test_peak_memory_does_not_grow_with_duration(tmp_path, scenario, duration, record_every):
    file = tmp_path / "s.toml"
    file.write_text(scenario)
    # The first run may have to compile the kernel, which takes more memory than any run.
    _, short, long = (
        peak_kilobytes(
            *("run", file, "--out", tmp_path / str(time), "--threads", 1),
            *("--set", f"duration={time}", "--set", f"record_every={record_every}"),
        )
        for time in (1, duration, 10 * duration)
    )
    print(f"peak memory: {short / 1000:.0f} MB, and {long / 1000:.0f} MB at ten times the duration")
    assert long < 1.2 * short


@functools.cache
def measured(case, count):
    with tempfile.TemporaryDirectory() as folder:
        command = sys.executable, footprint.__file__, case, str(count), folder
        return json.loads(subprocess.check_output(command))


on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")


@on_linux
@pytest.mark.parametrize("case", footprint.CASES)
def test_the_estimates_are_within_a_third(case):
    measured(case, 300)  # which may have to compile
    for name, (found, expected) in measured(case, 200_000).items():
        print(f"{case}: {name} {found / 1e6:.0f} MB, estimated {expected / 1e6:.0f} MB")
        assert expected == pytest.approx(found, rel=1 / 3)


@on_linux
def test_memory_is_linear_in_the_number_of_real_cells():
    measured("real cells", 300)
    (few, expected), (many, _) = (measured("real cells", n)["memory"] for n in (50_000, 200_000))
    print(f"real cells: {few / 1e6:.0f} MB for 50,000, and {many / 1e6:.0f} MB for 200,000")
    assert many < 4 * few and expected == pytest.approx(few, rel=1 / 3)
