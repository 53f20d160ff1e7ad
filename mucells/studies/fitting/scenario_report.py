"""The fit of a scenario or a mechanism in words. Each function gives one section."""

import pandas as pd

from mucells.formats.notes import counted
from mucells.plots.prediction_figures import prediction_figure
from mucells.studies.fitting import marginals, report
from mucells.studies.fitting.dataset import Dataset
from mucells.studies.fitting.models import Model
from mucells.studies.fitting.prediction import Prediction
from mucells.studies.fitting.scoring import OVERALL
from mucells.studies.pages import Part, Section, figure, interval, listed, rounded

_LIKELY, _UNLIKELY = 0.75, 0.1
_COMBINATIONS = 5


def verdict(
    describes: bool,
    closest: str,
    mechanisms: pd.DataFrame,
    model: Model,
    scores: dict[str, pd.DataFrame],
) -> Section:
    title = report.headline(describes)
    parts: list[Part] = [] if describes else [report.CAUTION]
    if model.mechanisms:
        # A group is named only if none of its forms is.
        chance = mechanisms["probability"]
        named = {m.form_of for m in model.mechanisms if chance[m.name] >= _LIKELY}
        likely = [name for name in chance.index[chance >= _LIKELY] if name not in named]
        finding = listed(likely) or "no clear contact rule"
        if describes:
            title, parts = f"The tracks show {finding}.", [title]
        else:
            title = "No mechanism in the family describes these data."
            parts.insert(0, f"The closest that was found is: {closest}. Try another seed too.")
        unsure = listed(n for n in chance.index if _UNLIKELY < chance[n] < _LIKELY)
        if describes and unsure:
            parts.append(f"They neither show nor rule out {unsure}.")
    return title, parts + [f"Prediction of {name}: {_outcome(s)}" for name, s in scores.items()]


def mechanisms(table: pd.DataFrame, present: pd.DataFrame, model: Model) -> Section:
    keys = {each.name: each.strength.split()[-1] for each in model.mechanisms}
    rows = [["", "probability", "before the data", "strength, if present", "90% interval"]]
    for name, row in table.iterrows():
        strength = [
            f"{keys.get(str(name))} {rounded(row['strength'])}",
            interval(row["low"], row["high"]),
        ]
        shown = row["probability"] > _UNLIKELY and pd.notna(row["strength"])
        chances = _percent(row["probability"]), f"{row['prior']:.0%}"
        rows.append([str(name), *chances, *(strength if shown else ["", ""])])
    likeliest = marginals.combinations(present).head(_COMBINATIONS)
    sets = [[str(name), _percent(chance)] for name, chance in likeliest.items()]
    rivals = [f"The data cannot tell {a} from {b}." for a, b in marginals.rivals(present)]
    return "Mechanisms", [rows, [["together", "probability"], *sets], *rivals]


def prediction(title: str, made: Prediction, length: str, time: str) -> Section:
    rows = [["", "observed", "predicted", "no rule", "error ratio", "95% interval"]]
    for name, row in made.scores.iterrows():
        means = (rounded(row[column]) for column in ("observed", "predicted", "no rule"))
        rows.append([str(name), *means, rounded(row["value"]), interval(row["low"], row["high"])])
    text = (
        "The mean of each measure, and the fit's error over that of the same cells with no rule "
        f"or adhesion. Below 1 the fit wins. A frame is {made.interval:g} {time}".strip()
        + "."
    )
    caption = "What was observed, beside the simulations."
    return title, [text, rows, lambda: figure(prediction_figure(made.values, length), caption)]


def checks(table: pd.DataFrame) -> Section:
    if not (rows := report.missed(table, "{:.0f}")):
        return "Check", [f"The simulations match all {len(table)} aspects of the motion."]
    text = f"The simulations miss {len(rows)} of {len(table)} aspects of the motion."
    return "Check", [text, [["", "standard deviations off"], *rows]]


def parameters(table: pd.DataFrame) -> Section:
    units = "The scale and the noise are in the tracks' units, the rest in the model's."
    return "Parameters", [*report.parameters(table), units]


def data_used(model: Model, seed: int, failures: list[str]) -> Section:
    scale = model.base.scale
    parts: list[Part] = [
        f"{name}: {_extent(data, scale.time_unit)}"
        for name, data in zip(("Tracks", "Lone cells"), model.datasets, strict=False)
    ]
    text = f"A cell's radius is {model.datasets[0].radius:.3g} {scale.length_unit}".strip()
    text += f", and the seed is {seed}."
    if model.datasets[0].steady:
        text += " Common drift was taken out of the tracks and of the simulations."
    text += " Cells come and go as in the tracks and do not grow, whatever the scenario says."
    return "Data", [*parts, text, *report.failures(failures)]


def _extent(data: Dataset, time: str) -> str:
    frames = f"one frame in {data.stride}" if data.stride > 1 else "every frame"
    return (
        f"{len(data.paths.position):,} of {data.points_given:,} points, in "
        f"{counted(len(data.clips), 'clip')} from {counted(data.experiments, 'movie')}, using "
        f"{frames} ({f'{data.interval:g} {time}'.strip()} apart)."
    )


def _outcome(scores: pd.DataFrame) -> str:
    ratio, low, high = scores.loc[OVERALL, ["value", "low", "high"]]
    word = "better than" if high < 1 else "worse than" if low > 1 else "not clearly different from"
    return f"{word} the same cells with no rule, with {ratio:.2f} times their error."


def _percent(chance: float) -> str:
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"
