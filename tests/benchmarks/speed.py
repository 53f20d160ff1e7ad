"""Every speed target, each beside its peer: python -m tests.benchmarks.speed [NAME]..."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from llvmlite.binding import get_host_cpu_name

from mucells import MUModel, rules, simulate
from mucells.support.machine import usable_cores
from tests.benchmarks import peers
from tests.benchmarks.workloads import (
    CELL_RULE,
    DIFFUSING,
    GRADIENT,
    MECHANICS,
    MEMORY,
    cell_step_costs,
    processor_time,
    seconds,
    settled,
    the_box,
    the_crowd,
    the_lane,
)
from tests.support import BOTH_RULES, free_cells

BENCHMARKS = {}


def benchmark(function):
    BENCHMARKS[function.__name__] = function
    return function


def report(work, detail, figure, *, at_least=None, at_most=None):
    met = figure >= at_least if at_least else figure <= at_most
    target = f"≥ {at_least}" if at_least else f"≤ {at_most}"
    verdict = "not measured" if np.isnan(figure) else "met" if met else "MISSED"
    print(f"| {work} | {detail} | {figure:.3g} | {target} | {verdict} |", flush=True)


def compare(work, ours, theirs, at_most):
    report(work, f"{ours:.0f} against {theirs:.0f} ns", ours / theirs, at_most=at_most)


@benchmark
def free():
    rng, count, duration = np.random.default_rng(1), 256, 2000
    model = settled(free_cells(count, duration=1e9, record_every=duration))
    peers.direct_method(1, 1.0, rng)
    ours, plain = seconds(model.step, lambda: peers.direct_method(count, float(duration), rng))
    flips = model.engine.cells.motion["draws"].sum() * duration / model.elapsed
    detail = f"{1e9 * ours / flips:.1f} against {1e9 * plain / flips:.0f} ns per flip"
    report("Free cells: times as fast as the direct method", detail, plain / ours, at_least=25)


@benchmark
def lammps():
    model = settled(the_crowd())
    costs = [(*cell_step_costs(model), 1e5 * peers.lammps_seconds_per_step()) for _ in range(5)]
    compare("Crowd against LAMMPS", *np.median(costs, axis=0), at_most=1.2)


@benchmark
def mesa():
    model = settled(the_crowd(500))
    plain = peers.PlainCrowd(model)
    ours, theirs = 1e9 / 500 * seconds(model.step, plain.step) / [50, 1]
    detail = f"{ours:.0f} against {theirs:,.0f} ns"
    report("500 cells: times as fast as ordinary Mesa agents", detail, theirs / ours, at_least=200)


@benchmark
def threads():
    models = (settled(the_crowd(), threads=count) for count in (1, 2, None))
    one, two, default = cell_step_costs(*models, frames=10, clock=time.perf_counter)
    for name, cost in ("two threads", two), ("the default threads", default):
        detail = f"{cost:.0f} against {one:.0f} ns"
        report(f"Crowd on {name}: speed-up", detail, one / cost, at_least=1.7)


@benchmark
def busy():
    """With one other process for each core, which never rests."""
    spin = "import time\nwhile time.process_time() < 300: pass"
    others = [subprocess.Popen([sys.executable, "-c", spin]) for _ in range(usable_cores())]
    try:
        for count, frames in (1000, 30), (10_000, 3):
            models = (settled(the_crowd(count), threads=number, until=10) for number in (None, 1))
            work = f"{count:,} cells on a busy machine: the default threads against one"
            compare(
                work, *cell_step_costs(*models, frames=frames, clock=time.perf_counter), at_most=1.3
            )
    finally:
        for other in others:
            other.kill()
            other.wait()


@benchmark
def sizes():
    # All three crowds are of the same age, because a crowd gets dearer as it clusters.
    crowds = (settled(the_crowd(count), until=30) for count in (10**4, 10**5, 10**6))
    costs = cell_step_costs(*crowds, frames=1, rounds=3)
    detail, spread = ", ".join(f"{cost:.0f}" for cost in costs), costs.max() / costs.min()
    report("10⁴, 10⁵ and 10⁶ cells: dearest against cheapest", f"{detail} ns", spread, at_most=1.5)


# In a fresh process that imports nothing else. A child's own peak is in /proc, and so needs Linux.
A_MILLION = """
import re, sys, time, mucells
def note(*_):
    peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
    print(time.process_time() - started, int(peak) * 1024 / 1e9)
keys = {"duration": 0.2, "time_step": 0.2, "rules": RULES}
def crowd(count):
    side = (count * 3.141592653589793 / 0.5) ** 0.5
    arena = {"shape": "periodic", "width": side, "height": side}
    return mucells.Scenario(seed=1, arena=arena, cells=[{"count": count, "mobility": 0.05}], **keys)
mucells.simulate(crowd(3000), threads=1)
started = time.process_time()
mucells.simulate(crowd(10**6), threads=1, on_progress=note)
note()
"""


@benchmark
def million():
    program = A_MILLION.replace("RULES", repr(BOTH_RULES))
    lines = subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()
    (set_up, at_first), (_, at_last) = (map(float, line.split()) for line in (lines[0], lines[-1]))
    report("10⁶ cells through simulate, to the end of the first step", "s", set_up, at_most=5)
    report(
        "10⁶ cells: peak memory by then",
        f"GB; {at_last:.2f} with two frames",
        at_first,
        at_most=0.8,
    )


@benchmark
def lane():
    pair = settled(the_lane())
    compare(
        "Two cells in a lane against the crowd",
        *cell_step_costs(pair, settled(the_crowd())),
        at_most=3,
    )


@benchmark
def walls():
    models = (settled(the_box(walled=walled), until=100) for walled in (True, False))
    costs = cell_step_costs(*models, frames=1)
    compare("Maze of 10,000 segments against an empty box", *costs, at_most=1.3)


@benchmark
def fields():
    models = (settled(the_crowd(fields=fields)) for fields in ([], [GRADIENT], [DIFFUSING]))
    plain, gradient, diffusing = cell_step_costs(*models)
    compare("Crowd with a linear gradient against without", gradient, plain, at_most=1.5)
    compare("Crowd with a 256×256 diffusing field against without", diffusing, plain, at_most=2)


@benchmark
def signals():
    built_in = {"rules": ["lasting_inhibition"]}
    variants = {"rules": ["contact_inhibition"]}, MEMORY, built_in, CELL_RULE
    plain, *others = cell_step_costs(*(settled(the_crowd(**keys)) for keys in variants), rounds=15)
    works = (
        "A per-unit signal with two rules",
        "lasting_inhibition",
        "A per-cell signal and cell rule",
    )
    for work, cost, most in zip(works, others, (1.6, 1.6, 1.25), strict=True):
        compare(f"{work} against plain contact_inhibition", cost, plain, at_most=most)


@benchmark
def mechanics():
    for work, (changes, most) in MECHANICS.items():
        models = settled(the_crowd()), settled(the_crowd().with_changes(changes))
        plain, cost = cell_step_costs(*models, rounds=15)
        compare(f"The crowd with {work}", cost, plain, at_most=most)


def recorded_and_not(scenario):
    """The run goes to a folder, and takes turns with a bare model of the plain crowd."""
    bare, marks, unrecorded = MUModel(the_crowd(duration=scenario.duration), threads=1), [], []

    def take_turn(_model):
        marks.append(processor_time())
        if bare.running:
            unrecorded.extend(seconds(bare.step, rounds=1))

    with tempfile.TemporaryDirectory() as folder:
        simulate(scenario, folder, threads=1, plots=False, on_frame=take_turn)
        recorded = processor_time() - marks[0] - sum(unrecorded)
    per_cell_step = 1e9 / (10_000 * scenario.duration / scenario.step)
    return recorded * per_cell_step, sum(unrecorded) * per_cell_step


@benchmark
def recording():
    settled(the_crowd(100, record=["contacts"]), until=1)  # compiles
    frames = recorded_and_not(the_crowd(duration=1000))
    compare("Recording every 50 steps against not", *frames, at_most=1.1)
    more, bare = recorded_and_not(the_crowd(duration=1000, record=["contacts", "forces"]))
    compare(
        "With contacts and forces against without", more, bare * frames[0] / frames[1], at_most=1.25
    )


@benchmark
def own_rule():
    built_in = settled(the_crowd())
    with tempfile.TemporaryDirectory() as folder:
        started, copies = processor_time(), {}
        for index, rule in enumerate([rules.contact_inhibition, rules.cryptic_lamellipodia]):
            copies[f"rules.{index}.use"] = f"{shutil.copy(rule.file, folder)}:{rule.name}"
        scenario = the_crowd().with_changes(copies)
        for rule in scenario.rules:
            rule.definition.address()
        ready = (processor_time() - started) / 2
        costs = cell_step_costs(settled(scenario), built_in)
    compare("A user's copies of the rules against the built-ins", *costs, at_most=1.2)
    report("Compiling a new rule", "s", ready, at_most=3)


@benchmark
def removal():
    model = MUModel(the_crowd(100_000))
    doomed, started = list(model.agents)[::100], processor_time()
    for cell in doomed:
        cell.remove()
    report("Removing 1,000 of 100,000 cells", "s", processor_time() - started, at_most=1)


@benchmark
def start_up():
    with tempfile.TemporaryDirectory() as folder:

        def command(*words):
            line = [sys.executable, "-m", "mucells", *words]
            fresh_cache = os.environ | {"NUMBA_CACHE_DIR": folder}
            return lambda: subprocess.run(line, env=fresh_cache, capture_output=True, check=True)

        ring = command("run", "ring", "--overwrite", "--out", str(Path(folder) / "ring"))
        (first,) = seconds(ring, rounds=1)
        helped, warm = seconds(command("--help"), ring, rounds=3)
    report("`mucells --help`", "s", helped, at_most=0.5)
    report("`mucells run ring`, warm", "s", warm, at_most=5)
    report("`mucells run ring`, with the first compilation", "s", first, at_most=40)


if __name__ == "__main__":
    print(f"{get_host_cpu_name()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Measured | Figure | Target | |\n| --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name]()
