"""A fit in words. Each function gives one part of the report."""

import textwrap
from collections.abc import Callable, Mapping

import pandas as pd

from mucells.formats.notes import counted
from mucells.studies.fitting.design import FEWEST_POINTS, MOST_FRAMES, MOST_POINTS, Sample
from mucells.studies.fitting.scoring import OVERALL
from mucells.studies.fitting.walkers import SETTLING
from mucells.studies.pages import Part, Section, interval, listed, rounded
from mucells.support.scale import Scale

CAUTION = (
    "What follows is only the closest that the model comes. Do not read its intervals and "
    "probabilities as statements about the cells."
)
_PHASES = {"RW": "random walk", "I-RW": "runs and tumbles", "P-RW": "persistent random walk"}


def data_used(
    data: pd.DataFrame, fitted: Sample, held: Sample | None, units: int, seed: int
) -> str:
    real = [fitted] if held is None else [fitted, held]
    sizes = [f"{counted(len(set(s.cell)), 'cell')} ({len(s.design):,} points)" for s in real]
    text = f"Fitted {sizes[0]} with {units} motile units and seed {seed}"
    text += "." if held is None else f", and left out {sizes[1]} to score the fit."
    if any(sample.design.tracks > len(set(sample.cell)) for sample in real):
        text += f" Tracks were cut into pieces of at most {MOST_FRAMES} frames."
    if unused := len(data) - sum(len(sample.design) for sample in real):
        text += (
            f" Another {unused:,} points were not used: a track needs {FEWEST_POINTS} points, and "
            f"the fit and the score take at most {MOST_POINTS:,} each."
        )
    return text


def headline(describes_data: bool) -> str:
    if describes_data:
        return "The data show no clear departure from the model."
    return "The model does not describe these data."


def verdict(checks: pd.DataFrame) -> list[Part]:
    if not (rows := missed(checks, "{:.0f} standard deviations")):
        return [f"{headline(True)} That is no proof, so look at the curves too."]
    return [f"{headline(False)} It misses:", [["", ""], *rows], CAUTION]


def differences(table: pd.DataFrame) -> Section:
    rows = [["", "control", "other", "change", "interval", ""]]
    for name, row in table.iterrows():
        form = "×{:.2f}" if row["is_ratio"] else "{:+.2f}"
        change, low, high = (form.format(row[column]) for column in ("change", "low", "high"))
        way = "higher" if row["other"] > row["control"] else "lower"
        values = rounded(row["control"]), rounded(row["other"])
        ends = "-" if pd.isna(row["low"]) else f"{low} to {high}"
        rows.append([str(name), *values, change, ends, way * bool(row["differs"])])
    title = f"The conditions differ in {table['differs'].sum()} of {len(table)} measures."
    if not table["differs"].any():
        title = f"The conditions differ clearly in none of {len(table)} measures."
    text = (
        "The intervals hold together with 95% confidence. Their errors come from whole movies, or "
        "from cells where a condition has fewer than three."
    )
    return title, [rows, text]


def side_by_side(control: pd.DataFrame, other: pd.DataFrame) -> list[Part]:
    rows = [["", "control", "90% interval", "other", "90% interval"]]
    for name in control.index:
        ends = (table.loc[name, ["best", "low", "high"]] for table in (control, other))
        rows.append([name, *(c for b, *e in ends for c in (rounded(b), interval(*e)))])
    return [rows, "Parameters can stand in for each other, so judge a difference by the measures."]


def failures(sentences: list[str]) -> list[str]:
    return [f"The fit may be wrong where the engine refused to go on: {each}" for each in sentences]


def missed(checks: pd.DataFrame, form: str) -> list[list[str]]:
    deviations = checks.loc[~checks["matched"], "deviation"].sort_values(ascending=False)
    return [[str(aspect), form.format(size)] for aspect, size in deviations.items()]


def parameters(table: pd.DataFrame, label: Callable[[str], str] = str) -> list[Part]:
    """`table` has the column `at_edge` too."""
    rows = [["", "best", "90% interval", "width, of the prior's"]]
    for name, row in (table := table.rename(label)).iterrows():
        spread = [interval(row["low"], row["high"]), f"{row['width']:.0%}"]
        rows.append(
            [str(name), rounded(row["best"]), *(["given", ""] if pd.isna(row["width"]) else spread)]
        )
    parts: list[Part] = [rows]
    if loose := listed(table.index[~table["determined"]]):
        parts.append(f"The data cannot determine {loose}.")
    if limited := listed(table.index[table["at_edge"]]):
        parts.append(f"An end of the searched range, and not the data, limits {limited}.")
    return parts


def phases(table: pd.DataFrame) -> Part:
    rows = [
        [f"{name} ({_PHASES[str(name)]})", f"{row['probability']:.0%}", f"{row['prior']:.0%}"]
        for name, row in table.iterrows()
    ]
    return [["phase", "probability", "before the data"], *rows]


def scores(
    table: pd.DataFrame, walk: Mapping[str, float], held_out: bool, length: str, time: str
) -> list[Part]:
    speed_unit = Scale(length_unit=length, time_unit=time).speed_unit
    persistence = f"{rounded(walk['persistence_time'])} {time}".strip()
    speed = f"{rounded(walk['speed'])} {speed_unit}".strip()
    tracks = "tracks left out" if held_out else "fitted tracks, since none were left out"
    opening = (
        "A plain persistent random walk, tuned to the score below on the fitted tracks, has a "
        f"persistence time of {persistence} and a speed of {speed}. The model's forecast error "
        f"over the walk's, on the {tracks}:"
    )
    rows = [["", "ratio", "95% interval"]]
    for name, row in table.iterrows():
        ends = "-" if pd.isna(row["low"]) else f"{row['low']:.3f} to {row['high']:.3f}"
        rows.append([str(name), f"{row['value']:.3f}", ends])
    if pd.isna(table.loc[OVERALL, "high"]):
        outcome = "There are too few cells to tell which forecasts better."
    elif table.loc[OVERALL, "high"] < 1:
        outcome = "The model forecasts these tracks better than the walk does."
    elif table.loc[OVERALL, "low"] > 1:
        outcome = "The walk forecasts these tracks better than the model does."
    else:
        outcome = "Neither forecasts these tracks clearly better."
    return [opening, rows, outcome]


def scenario_comment(best: pd.Series, radius: float | None) -> str:
    text = (
        f"The cells start at rest, and have settled by time {SETTLING * best['inhibition']:.0f}. "
    )
    if radius is None:
        text += (
            "They ignore each other, since tracks do not tell their size. For a crowd of cells of "
            "radius R, in the tracks' unit, set scale.length to R and the cells' mobility to "
            f"{best['length_scale']:.4g} / R, turn collisions on, and add an arena."
        )
    else:
        text += "The arena is an example. The fit says nothing of contacts, so add your own rules."
    return textwrap.fill(text, 96, initial_indent="# ", subsequent_indent="# ") + "\n\n"
