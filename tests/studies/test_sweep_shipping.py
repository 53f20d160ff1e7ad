import subprocess
import sys
import threading

import pytest

from mucells import InputError
from mucells.studies.sweeps.shipping import pack

SCRIPT = """
import os, psutil, mucells, my_measures

def look(done, runs):
    if done == 1:
        for process in psutil.Process(), *psutil.Process().children(recursive=True):
            for port in process.net_connections():
                if port.status == "LISTEN":
                    print("listens", port.laddr.ip)

print("script runs")
before = dict(os.environ)
os.remove("my_measures.py")
scenario = mucells.Scenario(seed=1, duration=5, cells=[{}])
options = dict(vary={"cells.0.force": [1, 2]}, measure=my_measures.distance)
table = mucells.sweep(scenario, **options, workers=1, on_progress=look)
assert dict(os.environ) == before
assert table.equals(mucells.sweep(scenario, **options, workers=0))
"""


def test_a_script_needs_no_main_guard_and_the_cluster_stays_on_loopback(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "my_measures.py").write_text("def distance(run): return run.tracks.x.iloc[-1]")
    command = [sys.executable, "-B", "script.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stderr) == (0, "")
    first, *rest = done.stdout.splitlines()
    assert (first, set(rest)) == ("script runs", {"listens 127.0.0.1"})


def test_what_cannot_travel_is_named():
    lock = threading.Lock()
    with pytest.raises(InputError, match=r"cannot be sent to a worker.*lock"):
        pack(lambda run: lock)
