"""The one declaration in docs/architecture.md is all that a new quantity takes."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
USE = """
import sys
import mucells
from mucells.viewer import controls

scenario = mucells.Scenario(
    duration=4,
    cells=[{"positions": [[0, 0], [2, 0]], "mobility": 0, "stickiness": 3}],
    rules=[{"use": "formula", "when": "other.stickiness > 4", "effect": "unit.blocked = true"}],
)
assert "cells.0.stickiness" in [control.key for control in controls.of_cells(scenario, 0)]

def raise_it(model):
    next(iter(model.agents)).stickiness = 5

run = mucells.simulate(scenario, "run", plots=False, on_frame=raise_it)
assert run.cells["stickiness"].tolist() == [3, 3]

def look(model):
    seen.append([(cell.stickiness, bool(cell.blocked.any())) for cell in model.agents])

seen = []
mucells.resume("run", duration=5, plots=False, on_frame=look)
assert seen == [[(5, False), (3, True)]]
assert set(mucells.open_run(sys.argv[1]).cells["stickiness"]) == {1}
"""


def test_one_declaration_is_enough(tmp_path):
    shutil.copytree(ROOT / "mucells", tmp_path / "mucells")
    manual = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    declaration = re.search(r'^"stickiness".*', manual, re.MULTILINE)[0]
    file = tmp_path / "mucells" / "kernel" / "state" / "quantities.py"
    text = file.read_text("utf-8").replace("}\nDEFAULTS", f"{declaration}\n}}\nDEFAULTS")
    file.write_text(text, "utf-8")
    subprocess.run(
        [sys.executable, "-c", USE, ROOT / "tests" / "data" / "format_1"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        check=True,
    )
