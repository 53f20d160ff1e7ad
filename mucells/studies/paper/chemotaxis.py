"""Fig. 4: two cells in a linear gradient, and in one to which they have adapted."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mucells import analysis, theory
from mucells.plots import style
from mucells.studies.paper import sheet
from mucells.studies.paper.claims import Claim
from mucells.studies.paper.lab import Lab, headings, paths
from mucells.studies.paper.phase_diagram import boundaries, draw_phases
from mucells.studies.paper.sheet import Row, label
from mucells.studies.paper.tables import (
    Measured,
    Tables,
    angle_density,
    mean_of,
    read,
    row,
    stacked,
    time_average,
    where,
)

# The paper does not give its two points. As in its text, the first lies in RW and the second in
# I-RW, and the attractant takes both through P-RW. A point is a force and an inhibition.
POINTS = {1: (1.6, 100), 2: (2.5, 60)}
# An RW cell with the force of point 2 tells the effect of the phase from that of the force.
CONTROL, CONTROL_POINT = 3, (2.5, 100)
LEVEL, DOUBLING_LEVEL = 1.0, 0.1  # h₀ and h_s
_SPEED_BINS = np.linspace(0, 6, 41)
_REGION_COLOURS = {"ii": style.SKY, "i": style.VERMILION}
_PATHS = 12


def measure(lab: Lab) -> Tables:
    linear = {point: _linear(lab, *cell) for point, cell in POINTS.items()}
    adapted = {
        point: _adapted(lab, *cell) for point, cell in (POINTS | {CONTROL: CONTROL_POINT}).items()
    }
    return {"B_phases": boundaries()} | stacked(linear, "point") | stacked(adapted, "point")


def _linear(lab: Lab, force: float, inhibition: float) -> Tables:
    tracks = lab.tracks(
        cells=lab.size(4000, 80),
        duration=200,
        every=0.5,
        field={"use": "linear_gradient", "slope": LEVEL, "doubling_level": DOUBLING_LEVEL},
        force=force,
        inhibition=inhibition,
    )
    # At x the cell acts as one of inhibition / (1 + h₀x/h_s).
    persistent = np.array(theory.critical_inhibitions(force=force).rest_unstable)
    last, first = (inhibition / persistent - 1) * DOUBLING_LEVEL / LEVEL
    regions = {}
    for name, start, stop in ("i", first, last), ("ii", last, np.inf):
        regions[name] = _response(tracks, tracks["x"].between(start, stop), "CD")
        regions[name]["CD_means"] = regions[name]["CD_means"].assign(from_x=start, to_x=stop)
    ends = tracks.groupby("cell")["x"].last()
    return stacked(regions, "region") | {
        "CD_paths": paths(tracks, _PATHS),
        "CD_ends": row(force=force, inhibition=inhibition, share_up_gradient=mean_of(ends > 0)),
    }


def _adapted(lab: Lab, force: float, inhibition: float) -> Tables:
    tracks = lab.tracks(
        cells=lab.size(256, 24),
        duration=lab.size(4000, 600),
        every=2,
        settle=1000,
        field={"use": "adapted_gradient", "amplitude": LEVEL, "doubling_level": DOUBLING_LEVEL},
        force=force,
        inhibition=inhibition,
    )
    tables = _response(tracks, pd.Series(True, tracks.index), "EF")
    tables["EF_means"] = tables["EF_means"].assign(force=force, inhibition=inhibition)
    return tables | {"EF_paths": paths(tracks[tracks["time"] <= 200], _PATHS)}


def _response(tracks: pd.DataFrame, counted: pd.Series, panels: str) -> Tables:
    heading = headings(tracks).where(counted)
    speeds = analysis.speed_distribution(tracks[counted], bins=_SPEED_BINS, source="force")
    return {
        f"{panels}_speeds": speeds.reset_index(),
        f"{panels}_angles": angle_density(heading),
        f"{panels}_means": row(
            speed=time_average(tracks, tracks["speed"].where(counted)),
            drift=time_average(tracks, tracks["fx"].where(counted)),
            cosine=time_average(tracks, np.cos(heading)),
        ),
    }


def draw(tables: Tables) -> Figure:
    figure, ((phases, *climbs), in_regions, drifts, overall) = sheet.sheet(
        f"Fig. 4. Chemotaxis toward +x (h₀ = {LEVEL:g}, hₛ = {DOUBLING_LEVEL})",
        Row(3.3, "ccc", (2, 3, 3)),
        Row(2.4, "cpcp"),
        Row(2.5, "cc"),
        Row(2.4, "cpcp"),
    )
    draw_phases(phases, tables["B_phases"])
    label(phases, "B", "mean-field phases")
    for index, (point, (force, inhibition)) in enumerate(POINTS.items()):
        phases.plot(force, inhibition, "o", color=style.INK)
        phases.text(force - 0.1, inhibition, f"({point})", ha="right")
        phases.annotate("", (force, 0.2), (force, inhibition), arrowprops={"arrowstyle": "->"})
        own = {name: where(table, point=point) for name, table in tables.items() if name[0] != "B"}
        cell = f"({point}): f₀ = {force}, 1/cₛ = {inhibition}"
        pair = slice(2 * index, 2 * index + 2)
        _draw_linear(own, "CD"[index], cell, climbs[index], *in_regions[pair])
        _draw_adapted(own, "EF"[index], cell, drifts[index], *overall[pair])
    return figure


def _draw_linear(
    tables: Tables, letter: str, cell: str, path: Axes, speeds: Axes, angles: Axes
) -> None:
    sheet.draw_paths(path, tables["CD_paths"])
    for (region, colour), shade in zip(_REGION_COLOURS.items(), (0.15, 0.35), strict=True):
        start, stop = where(tables["CD_means"], region=region)[["from_x", "to_x"]].iloc[0]
        path.axvspan(start, min(stop, 40), color=style.PASSIVE, alpha=shade, linewidth=0, zorder=0)
        middle = (start + min(stop, 40)) / 2
        path.text(middle, 15, f"({region})", ha="center", weight="bold")
        density = where(tables["CD_speeds"], region=region)
        sheet.draw_density(speeds, density, colour, alpha=0.6, label=f"region ({region})")
        rose = where(tables["CD_angles"], region=region)
        sheet.draw_rose(angles, rose["angle_deg"], rose["density"], colour)
    path.set_aspect("equal", adjustable="box")
    label(path, letter, f"linear gradient, {cell}", xlim=(-15, 40), ylim=(-18, 18))
    speeds.legend(reverse=True)
    label(speeds, letter, "speeds")
    label(angles, letter, "headings")


def _draw_adapted(
    tables: Tables, letter: str, cell: str, path: Axes, speeds: Axes, angles: Axes
) -> None:
    sheet.draw_paths(path, tables["EF_paths"])
    path.set_aspect("equal", adjustable="box")
    label(path, letter, f"adapted gradient, {cell}", xlim=(-20, 980), ylim=(-155, 155))
    sheet.draw_density(speeds, tables["EF_speeds"])
    label(speeds, letter, "speeds")
    rose = tables["EF_angles"]
    sheet.draw_rose(angles, rose["angle_deg"], rose["density"], style.BLUE)
    label(angles, letter, "headings")


def claims(tables: Tables) -> list[Claim]:
    def drift(point: int, region: str) -> Measured:
        return read(tables["CD_means"], "drift", point=point, region=region)

    def adapted(point: int, column: str) -> Measured:
        return read(tables["EF_means"], column, point=point)

    found = []
    for point in POINTS:
        found += [
            Claim(
                f"From point ({point}), cells climb the gradient in the P-RW region",
                "mean velocity up the gradient in region (i)",
                drift(point, "i"),
                above=0,
            ),
            Claim(
                "Their chemotaxis is lost at high concentration",
                "that velocity, region (ii) over region (i)",
                drift(point, "ii") / drift(point, "i"),
                below=0.5,
            ),
        ]
    return [
        *found,
        Claim(
            "The climb is more pronounced from point (2)",
            "that velocity in region (i), point (2) over point (1)",
            drift(2, "i") / drift(1, "i"),
            above=1,
        ),
        Claim(
            "The adapted response is stronger in I-RW than in RW",
            "mean cosine to the gradient, point (2) less point (1)",
            adapted(2, "cosine") - adapted(1, "cosine"),
            above=0,
        ),
        Claim(
            "The same at equal force: in direction",
            f"mean cosine, point (2) less an RW cell of inhibition {CONTROL_POINT[1]}",
            adapted(2, "cosine") - adapted(CONTROL, "cosine"),
            above=0,
        ),
        Claim(
            "The same at equal force: in velocity",
            "mean velocity up the gradient, point (2) over that cell",
            adapted(2, "drift") / adapted(CONTROL, "drift"),
            above=1,
        ),
    ]
