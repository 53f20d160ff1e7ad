"""Fig. 1: the three phases, and five cells along one cut through them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mucells import theory
from mucells.analysis.speed import LEAST_DIP
from mucells.plots import style
from mucells.plots.drawing import draw_cells
from mucells.scenario.arena import Arena
from mucells.studies.paper import sheet
from mucells.studies.paper.claims import Claim
from mucells.studies.paper.five_points import FORCE, INHIBITIONS, five_points
from mucells.studies.paper.lab import Lab
from mucells.studies.paper.phase_diagram import boundaries, draw_phases
from mucells.studies.paper.sheet import NUMERALS, Row, label
from mucells.studies.paper.tables import Measured, Tables, read, where


def measure(lab: Lab) -> Tables:
    points = five_points(lab)
    cut = [
        (
            inhibition,
            theory.phase(force=FORCE, inhibition=inhibition),
            theory.mean_field_roots(force=FORCE, inhibition=inhibition)[-1].speed,
        )
        for inhibition in (0.2, 0.5, 1, 2, 5, 20, 40, *INHIBITIONS)
    ]
    return {
        "B_phases": boundaries(),
        "B_bifurcation": pd.DataFrame(theory.bifurcation_curve(force=FORCE)._asdict()),
        "B_cut": pd.DataFrame(sorted(cut), columns=["inhibition", "phase", "speed"]),
        "C_speeds": points["speeds"],
        "C_rims": points["rims"],
        "DE_active_units": points["units"],
        "F_paths": points["paths"],
        "summary": points["summary"],
    }


def draw(tables: Tables) -> Figure:
    figure, ((phases, arch), speeds, runs, tumbles, paths) = sheet.sheet(
        f"Fig. 1. Migration modes (f₀ = {FORCE}, N = 32)",
        Row(3.1, "cc", (2, 3)),
        Row(2.3, "ccccc"),
        Row(2.0, "ppppp"),
        Row(2.0, "ppppp"),
        Row(2.5, "ccccc"),
    )
    draw_phases(phases, tables["B_phases"])
    phases.axvline(FORCE, color=style.INK, linestyle="--", linewidth=0.8)
    phases.plot([FORCE] * len(INHIBITIONS), INHIBITIONS, "o", color=style.WALL)
    label(phases, "B(i)", "mean-field phases")
    _draw_bifurcation(arch, tables["B_bifurcation"], tables["summary"])
    for index, (numeral, inhibition) in enumerate(zip(NUMERALS, INHIBITIONS, strict=True)):
        summary = where(tables["summary"], inhibition=inhibition).iloc[0]
        sheet.draw_density(speeds[index], where(tables["C_speeds"], inhibition=inhibition))
        speeds[index].axvline(summary["valley"], color=style.INK, linestyle=":", linewidth=1)
        label(speeds[index], f"C({numeral})", f"1/cₛ = {inhibition}")
        for letter, state, axes in ("D", "run", runs[index]), ("E", "tumble", tumbles[index]):
            units = where(tables["DE_active_units"], inhibition=inhibition, state=state)
            _draw_active_units(axes, units, sheet.STATE_COLOURS[state])
            label(axes, f"{letter}({numeral})", f"active units, {state}")
        sheet.draw_paths(paths[index], where(tables["F_paths"], inhibition=inhibition))
        label(paths[index], f"F({numeral})", f"ℓₚ = {summary['mean_length']:.0f}")
    for index, left in (0, 0.05), (-1, 0.55):
        rim = where(tables["C_rims"], inhibition=INHIBITIONS[index])
        _draw_rim(speeds[index].inset_axes((left, 0.5, 0.45, 0.5)), rim)
    return figure


def _draw_bifurcation(axes: Axes, arch: pd.DataFrame, summary: pd.DataFrame) -> None:
    inset = axes.inset_axes((0.74, 0.62, 0.24, 0.33), xlim=(0, 1.5), ylim=(-0.2, 3.5))
    low, high = arch["inhibition"].iloc[[0, -1]]
    for each in axes, inset:
        stable = arch["speed"].where(arch["stable"])
        each.plot(arch["inhibition"], stable, color=style.INK, label="stable")
        each.plot(arch["inhibition"], arch["speed"], "--", color=style.INK, label="unstable")
        each.plot([0, low, np.nan, high, 110], [0] * 5, color=style.INK)
        each.plot([low, high], [0, 0], "--", color=style.INK)
    look = {"color": style.WALL, "linestyle": "none", "label": "simulated mean"}
    sheet.draw_measured(axes, summary, "inhibition", "speed", **look)
    axes.legend(loc=(0.36, 0.1))
    label(axes, "B(ii)", "steady speed", xlabel=sheet.INHIBITION, ylabel="speed", xlim=(-1, 110))


def _draw_active_units(axes: Axes, units: pd.DataFrame, colour: str) -> None:
    if units.empty:
        axes.set_axis_off()
        axes.text(0.5, 0.5, "×", size=30, ha="center", va="center", transform=axes.transAxes)
    else:
        sheet.draw_rose(axes, units["angle_deg"], units["share"], colour)


def _draw_rim(axes: Axes, rim: pd.DataFrame) -> None:
    cell = rim.assign(cell=1, x=0.0, y=0.0, radius=1.0, force=FORCE, kind=pd.Categorical(["cell"]))
    draw_cells(axes, cell, cell.assign(units=cell["spins"].str.len()), Arena().geometry)
    axes.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), aspect="equal")
    axes.set_axis_off()


def claims(tables: Tables) -> list[Claim]:
    cut = tables["B_cut"]

    def at(inhibition: float, column: str) -> Measured:
        return read(tables["summary"], column, inhibition=inhibition)

    def peaks(statement: str, inhibition: float, **bound: float) -> Claim:
        measure = f"depth of the speed valley at inhibition {inhibition}"
        return Claim(statement, measure, at(inhibition, "valley_depth"), **bound)

    def ratio(statement: str, what: tuple[str, str], to: int, of: int, **bound: float) -> Claim:
        measure = f"{what[1]}, inhibition {to} over {of}"
        return Claim(statement, measure, at(to, what[0]) / at(of, what[0]), **bound)

    edge = "edge_spread_deg", "spread of active units in runs"
    length, speed = ("mean_length", "persistence length"), ("speed", "mean speed")
    greatest = "Persistence is greatest at intermediate inhibition"
    return [
        Claim(
            "There are three phases: RW, I-RW and P-RW",
            "mean-field phases along force 2.5",
            Measured(cut["phase"].nunique()),
            above=2,
        ),
        Claim(
            "RW returns at very low inhibition",
            "least inhibition at which the mean field can run",
            Measured(tables["B_bifurcation"]["inhibition"].min()),
            above=0,
        ),
        peaks("P-RW has one speed peak", 10, below=LEAST_DIP),
        Claim(
            "That peak agrees with the mean field",
            "mean speed over the mean-field speed",
            at(10, "speed") / read(cut, "speed", inhibition=10),
            above=0.95,
            below=1.05,
        ),
        peaks("I-RW has two speed peaks", 60, above=LEAST_DIP),
        peaks("Two peaks outlast the mean-field transition at 65", 70, above=LEAST_DIP),
        peaks("They are still there at point (iv)", 80, above=LEAST_DIP),
        peaks("One peak is left at point (v)", 100, below=LEAST_DIP),
        ratio("The leading edge narrows as inhibition rises", edge, 60, 10, below=1),
        ratio(f"{greatest}: it first rises", length, 60, 10, above=1),
        ratio("It then falls", length, 100, 60, below=1),
        ratio("Persistence rises although the speed falls", speed, 60, 10, below=1),
    ]
