"""The report as one HTML page that needs no other file."""

from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import mucells
from mucells.runs.csv_files import csv_bytes
from mucells.scenario.plugins import Rule
from mucells.studies import pages
from mucells.studies.assays import figures, labels
from mucells.studies.assays.assay import RULES, Assay
from mucells.studies.assays.rule_sets import CONTROL, RuleSet, cell_settings
from mucells.studies.assays.yardsticks import Yardsticks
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
    curves: pages.Picture | None = None  # None if no run succeeded
    examples: pages.Picture | None = None


def render(
    sets: list[RuleSet], results: list[Result], summary: pd.DataFrame, *, quick: bool, seed: int
) -> str:
    runs = sum(len(result.table) for result in results)
    failed = sum(result.table["error"].count() for result in results)
    numbers = pages.data_url("text/csv", csv_bytes(summary))
    parts = [
        "<h1>What do these rules do?</h1>",
        f'<p class="quiet">mucells {mucells.__version__}, seed {seed}, {runs:,} runs. '
        f'<a download="summary.csv" href="{numbers}">Save the numbers (CSV, model units)</a></p>',
        _warning("A quick assay: fewer values and replicates, so the intervals are wide.") * quick,
        _warning(f"{failed} of {runs} runs failed. Each assay lists its own.") * bool(failed),
        _sets(sets),
        f"<h2>At a glance</h2><p>{_LEGEND}</p>",
        _glance(sets, results),
        *(_section(sets, result) for result in results),
    ]
    return pages.document(f"Assays: {'; '.join(one.name for one in sets[1:])}", parts)


def _sets(sets: list[RuleSet]) -> str:
    rows, scale = [], sets[0].scale
    for index, (name, base, notes, _) in enumerate(sets):
        lines = [_rule(rule) for rule in base.rules if rule.enabled]
        lines += [
            f"signal {s.name} ({_settings(s.entries() | {'name': None})})" for s in base.signals
        ]
        rules = "<br>".join(map(escape, lines))
        cells = "as the control"
        if not index or cell_settings(base) != cell_settings(sets[0].base):
            tau = f"{Yardsticks.of(base).tau * scale.time:.3g} {scale.time_unit}".strip()
            cells = f"{_settings(cell_settings(base))}. A free cell travels its radius in {tau}."
        rows.append(
            f"<tr><th>{_name(index, name)}</th>"
            f"<td>{rules or 'none'}{''.join(map(_warning, notes))}</td>"
            f"<td><small class='wraps'>{escape(cells)}</small></td></tr>"
        )
    return pages.table(["Set", "Rules", "Cells"], rows)


def _rule(rule: Rule) -> str:
    settings = _settings(rule.given() | rule.values | {"use": None})
    return rule.definition.name + f" ({settings})" * bool(settings)


def _settings(values: dict[str, Any]) -> str:
    return ", ".join(f"{key}={_value(v)}" for key, v in values.items() if v not in (None, ()))


def _glance(sets: list[RuleSet], results: list[Result]) -> str:
    rows, scale = [], sets[0].scale
    for assay, _, summary, *_ in results:
        middle = summary[summary[assay.key] == label(assay.middle_value)]
        measures = middle.groupby("measure", sort=False)
        link = f'<a href="#{assay.name}">{_title(assay)}</a><br><small>{_at_middle(assay)}</small>'
        head = f'<th rowspan="{measures.ngroups}">{link}</th>'
        for measure, cells in measures:
            rows.append(
                f"<tr>{head}<td>{_quantity(assay, measure, scale)}</td>{_cells(cells)}</tr>"
            )
            head = ""
    return pages.table(["Assay", "Measure", *_names(sets)], rows)


def _section(sets: list[RuleSet], result: Result) -> str:
    (assay, table, summary, curves, examples), scale = result, sets[0].scale
    parts = [f'<h2 id="{assay.name}">{_title(assay)}</h2><p>{escape(assay.description)}</p>']
    parts += [_warning(f"Failed: {line}") for line in failures(table)]
    if curves and examples:
        caption = f"Means of {table['replicate'].max() + 1} replicates, with 95% intervals."
        rows = [
            f"<tr><td>{_quantity(assay, measure, scale)}</td>"
            f"<td>{escape(_value(value))}</td>{_cells(cells)}</tr>"
            for measure, of_measure in summary.groupby("measure", sort=False)
            for value, cells in of_measure.groupby(assay.key, sort=False)
        ]
        numbers = pages.table(["Measure", _quantity(assay, assay.key, scale), *_names(sets)], rows)
        parts += [
            pages.figure(curves, caption),
            pages.figure(examples, f"One run of each, {_at_middle(assay)}."),
            f"<details><summary>The numbers</summary>{numbers}</details>",
        ]
    return "\n".join(parts)


def _cells(rows: pd.DataFrame) -> str:
    """One measure at one value for every set, rounded to suit the largest mean."""
    control = rows[rows[RULES] == CONTROL].iloc[0]
    largest = np.nan_to_num(rows["mean"].abs().max()) or 1
    decimals = max(0, 2 - int(np.log10(largest)))
    cells = []
    for row in rows.itertuples():
        differs = row.low > control["high"] or row.high < control["low"]
        text = f"{row.mean:z.{decimals}f}" if row.replicates else "–"
        if row.replicates > 1:
            text += f" <small>({row.low:z.{decimals}f} to {row.high:z.{decimals}f})</small>"
        cells.append(f"<td class='differs'>{text}</td>" if differs else f"<td>{text}</td>")
    return "".join(cells)


def _names(sets: list[RuleSet]) -> list[str]:
    return [_name(index, one.name) for index, one in enumerate(sets)]


def _name(index: int, name: str) -> str:
    breakable = escape(name).replace("+", "<wbr>+").replace(",", ",<wbr>").replace("/", "/<wbr>")
    return f'<span class="swatch" style="background:{figures.colour(index)}"></span>{breakable}'


def _title(assay: Assay) -> str:
    return labels.words(assay.name).capitalize()


def _at_middle(assay: Assay) -> str:
    return f"at {_quantity(assay, assay.key, Scale())} = {escape(_value(assay.middle_value))}"


def _quantity(assay: Assay, name: object, scale: Scale) -> str:
    return escape(labels.quantity(assay, name, scale))


def _value(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(label(value))


def _warning(text: str) -> str:
    return f'<p class="warning">{escape(text)}</p>'
