"""Record the built-in rules and fields as release 9c71e16 digested them, on each Python.

Usage: python built_ins.py CHECKOUT_OF_THE_RELEASE PYTHON...
"""

import gzip
import json
import os
import subprocess
import sys
from pathlib import Path

RECORD = Path(__file__).parents[2] / "mucells" / "runs" / "released_built_ins.json.gz"
IN_THE_RELEASE = """
import json, sys
from mucells.scenario.plugins import Field, Rule
from mucells.studies.sweeps.shipping import _parts

def digested(rule):
    parts = (p if isinstance(p, bytes) else repr(p).encode() for p in _parts(rule, ()))
    return b"\\0".join(parts).decode("latin-1")

rules = {p.name: p for rule in (Rule.built_ins | Field.built_ins).values() for p in rule.parts}
print(json.dumps([
    "%d.%d" % sys.version_info[:2],
    {name: digested(rule) for name, rule in rules.items()},
    {name: " ".join(rule.settings.model_fields) for name, rule in rules.items()},
]))
"""

if __name__ == "__main__":
    release, *pythons = sys.argv[1:]
    record = {"pythons": {}}
    for python in pythons:
        shown = subprocess.check_output(
            [python, "-c", IN_THE_RELEASE], cwd=release, env=os.environ | {"PYTHONPATH": release}
        )
        version, record["pythons"][version], record["parameters"] = json.loads(shown)
    RECORD.write_bytes(gzip.compress(json.dumps(record, indent=1).encode(), mtime=0))
