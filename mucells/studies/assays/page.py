"""The report as one HTML page that needs no other file."""

from collections.abc import Iterator
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import mucells
from mucells.runs.csv_files import csv_bytes
from mucells.scenario.plugins import Rule
from mucells.studies import pages
from mucells.studies.assays.assay import RULES, Assay
from mucells.studies.assays.figures import colour, quantity
from mucells.studies.assays.rule_sets import CONTROL, RuleSet, cell_settings
from mucells.studies.assays.yardsticks import Yardsticks
from mucells.studies.pages import Html
from mucells.studies.sweeps.grid import label
from mucells.studies.sweeps.table import failures
from mucells.support.scale import Scale

_LEGEND = (
    "Each number is a mean over replicates, with its 95% confidence interval. A shaded one has an "
    "interval that does not overlap the control's. One without a unit is in model units."
)


class Result(NamedTuple):
    assay: Assay
    table: pd.DataFrame
    summary: pd.DataFrame  # in the units of the scale
    figures: list[Html]  # none if no run succeeded


def render(
    sets: list[RuleSet], results: list[Result], summary: pd.DataFrame, *, quick: bool, seed: int
) -> bytes:
    runs = sum(len(result.table) for result in results)
    failed = sum(result.table["error"].count() for result in results)
    numbers = pages.data_url("text/csv", csv_bytes(summary))
    origin = Html(
        f'<p class="quiet">mucells {mucells.__version__}, seed {seed}, {runs:,} runs. '
        f'<a download="summary.csv" href="{numbers}">Save the numbers (CSV, model units)</a></p>'
    )
    notes = ["A quick assay: fewer values and replicates, so the intervals are wide."] * quick
    notes += [f"{failed} of {runs} runs failed. Each assay lists its own."] * bool(failed)
    sections = [
        ("What do these rules do?", [origin, *map(_warning, notes), _sets(sets)]),
        ("At a glance", [_LEGEND, _glance(sets, results)]),
        *(_section(sets, result) for result in results),
    ]
    return pages.as_html(sections, f"Assays: {'; '.join(one.name for one in sets[1:])}")


def _sets(sets: list[RuleSet]) -> pages.Part:
    rows, scale = [["Set", "Rules", "Cells"]], sets[0].scale
    for (name, base, notes, _), title in zip(sets, _names(sets), strict=True):
        lines = [_rule(rule) for rule in base.rules if rule.enabled]
        lines += [
            f"signal {s.name} ({_settings(s.entries() | {'name': None})})" for s in base.signals
        ]
        rules = ("<br>".join(map(escape, lines)) or "none") + "".join(map(_warning, notes))
        cells = "as the control"
        if name == CONTROL or cell_settings(base) != cell_settings(sets[0].base):
            tau = f"{Yardsticks.of(base).tau * scale.time:.3g} {scale.time_unit}".strip()
            cells = f"{_settings(cell_settings(base))}. A free cell travels its radius in {tau}."
        rows.append([title, Html(rules), Html(f"<small class='wraps'>{escape(cells)}</small>")])
    return rows


def _rule(rule: Rule) -> str:
    settings = _settings(rule.given() | rule.values | {"use": None})
    return rule.definition.name + f" ({settings})" * bool(settings)


def _settings(values: dict[str, Any]) -> str:
    return ", ".join(f"{key}={_value(v)}" for key, v in values.items() if v not in (None, ()))


def _glance(sets: list[RuleSet], results: list[Result]) -> pages.Part:
    rows, scale = [["Assay", "Measure", *_names(sets)]], sets[0].scale
    for assay, table, summary, _ in results:
        middle, title = summary[summary[assay.key] == label(assay.middle_value)], _title(assay)
        link = f'<a href="#{pages.anchor(title)}">{title}</a>'
        head = f"{link} <small>{escape(at_middle(assay))}</small>"
        for measure, cells in middle.groupby("measure", sort=False):
            rows.append([Html(head), quantity(assay, measure, scale), *_cells(cells, table)])
            head = ""
    return rows


def _section(sets: list[RuleSet], result: Result) -> pages.Section:
    (assay, table, summary, drawn), scale = result, sets[0].scale
    parts = [assay.description, *(_warning(f"Failed: {line}") for line in failures(table)), *drawn]
    rows = [
        [quantity(assay, measure, scale), _value(value), *_cells(cells, table)]
        for measure, of_measure in summary.groupby("measure", sort=False)
        for value, cells in of_measure.groupby(assay.key, sort=False)
    ]
    numbers = pages.element([["Measure", quantity(assay, assay.key, scale), *_names(sets)], *rows])
    parts += [Html(f"<details><summary>The numbers</summary>{numbers}</details>")] * bool(rows)
    return _title(assay), parts


def _cells(rows: pd.DataFrame, table: pd.DataFrame) -> Iterator[Html]:
    """One measure at one value for every set, rounded to suit the largest mean."""
    control = rows[rows[RULES] == CONTROL].iloc[0]
    planned = table["replicate"].max() + 1
    largest = np.nan_to_num(rows["mean"].abs().max()) or 1
    decimals = max(0, 2 - int(np.log10(largest)))
    for row in rows.itertuples():
        differs = row.low > control["high"] or row.high < control["low"]
        text = f"{row.mean:z.{decimals}f}" if row.replicates else "–"
        if row.replicates > 1:
            text += f" <small>({row.low:z.{decimals}f} to {row.high:z.{decimals}f})</small>"
        if row.replicates < planned:
            text += f" <small>from {row.replicates} of {planned} runs</small>"
        yield Html(f"<span class='differs'>{text}</span>" if differs else text)


def _names(sets: list[RuleSet]) -> Iterator[Html]:
    for index, one in enumerate(sets):
        name = escape(one.name).replace("+", "<wbr>+").replace(",", ",<wbr>").replace("/", "/<wbr>")
        yield Html(f'<span class="swatch" style="background:{colour(index)}"></span>{name}')


def _title(assay: Assay) -> str:
    return pages.words(assay.name).capitalize()


def at_middle(assay: Assay) -> str:
    return f"at {quantity(assay, assay.key, Scale())} = {_value(assay.middle_value)}"


def _value(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(label(value))


def _warning(text: str) -> Html:
    return Html(f'<p class="warning">{escape(text)}</p>')
