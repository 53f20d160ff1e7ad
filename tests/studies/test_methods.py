"""The methods tell of what a run used, in its units, and keep a user's words as text."""

import html
import re

import pytest
import yaml
from markdown_it import MarkdownIt

import mucells
from mucells import Scenario
from mucells.cli import main
from mucells.kernel.state.quantities import PARAMETERS
from mucells.scenario.files import bundled
from mucells.studies.methods import parameters, prose
from mucells.studies.methods.markup import as_markdown, as_tex
from mucells.studies.methods.protocol import Protocol
from tests.examples import ROOT

SCALE = {"length": "10 µm", "time": "2 min"}
SQUARE = "POLYGON ((-3 -3, 3 -3, 3 3, -3 3, -3 -3))"


def methods(**keys):
    protocol = Protocol.of(Scenario(**{"cells": [{"count": 2}], "scale": SCALE} | keys))
    return prose.paragraph(protocol), {row[0]: row[1:3] for row in parameters.rows(protocol)}


@pytest.mark.parametrize(
    ("key", "value", "word", "row"),
    [
        ("cells.0.jitter", 0.01, "jitter", ("0.5", "µm²/min")),
        ("cells.0.growth_rate", 0.001, "Growth", ("0.0005", "1/min")),
        ("cells.0.death_rate", 0.01, "died", ("0.005", "1/min")),
        ("mechanics.friction", 5, "Friction", ("1", "min/µm")),
        ("mechanics.adhesion", 0.5, "adhered", ("0.5", "")),
    ],
)
def test_a_feature_is_told_if_it_is_on_at_any_time(key, value, word, row):
    plain = Scenario(cells=[{"count": 2}], scale=SCALE)
    for keys in {}, {"events": [{"time": 2000, "set": {key: value}}]}:
        text, rows = methods(**keys)
        assert word not in text and not [name for name in rows if name.startswith(key + ",")]
        assert key not in rows
    text, rows = methods(**plain.with_changes({key: value}).to_dict())
    assert word in text and rows[key] == row
    text, rows = methods(events=[{"time": 5, "set": {key: value}}])
    assert word in text and rows[f"{key}, at 10 min"] == row


def test_every_declared_parameter_has_a_row():
    _, rows = methods(cells=[dict.fromkeys(PARAMETERS, 1.5)])
    assert {f"cells.0.{name}" for name in PARAMETERS} <= set(rows)
    assert methods(scale={})[1]["cells.0.diffusion"] == ("1", "L²/T")


def test_rules_fields_and_signals_count_only_if_they_were_on():
    @mucells.cell_rule
    def drift(cell, span: mucells.plugins.Length = 2.0):
        """Push along x."""
        cell.push_x += span

    off = {"use": "self_alignment", "enabled": False}
    text, rows = methods(
        rules=[off, drift, "wandering_speed", {"use": "wall_inhibition", "start": 5000}],
        fields=[{"use": "pattern", "region": SQUARE}],
    )
    assert "self_alignment" not in text and "wall_inhibition" not in text
    assert "rules.0.use" not in rows and rows["rules.1.span"] == ("20", "µm")
    assert all(word in text for word in ("Push along x", "“pace”", "Wiener", "2H/(1 + H)"))
    assert rows["fields.0.region"] == ("a polygon between (-30, -30) and (30, 30)", "µm")
    changes = {"rules.self_alignment.enabled": True, "rules.1": "wandering_speed"}
    later = [{"time": 2, "set": {"signals.pace.decay": "1 /h", "rules.0": None}}]
    text, rows = methods(rules=[off], events=[*later, {"time": 1, "set": changes}])
    assert "Szabó" in text and rows["rules.1.time, at 2 min"] == ("100", "min")
    assert rows["rules.0, at 4 min"] == ("removed", "")


def test_a_users_words_stay_text():
    words = r"*a* _b_ `c` <i>|[d](e) $x^2$ 5% & #1 \input{f} ~~g~~ --"
    formula = "cell.push_x += 2 * cell.x * cell.y"
    scenario = Scenario(
        description=f"{words}\n\n# more",
        cells=[{"kind": words}],
        rules=[{"use": "cell_formula", "effect": formula}],
    )
    page = MarkdownIt("js-default", {"html": True}).render(as_markdown(Protocol.of(scenario)))
    assert set(re.findall(r"<(\w+)", page)) == {
        "h2",
        "h3",
        "p",
        "table",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
        "ul",
        "li",
    }
    assert html.unescape(page).count(words) == 3 and page.count(formula) == 2
    tex = as_tex(Protocol.of(scenario))
    escaped = (
        r"{*}a{*} \_b\_ \textasciigrave{}c\textasciigrave{} \textless{}i\textgreater{}\textbar{}"
        r"{[}d](e) \$x\textasciicircum{}2\$ 5\% \& \#1 \textbackslash{}input\{f\} "
        r"\textasciitilde{}\textasciitilde{}g\textasciitilde{}\textasciitilde{} -{}-"
    )
    assert tex.count(escaped) == 3 and r"f\textsubscript{0}" in tex and r"$\gamma$" in tex


@pytest.mark.parametrize("name", bundled())
def test_the_tex_of_a_bundled_scenario_needs_only_latin_letters(name):
    tex = as_tex(Protocol.of(Scenario.load(name)))
    assert {sign for sign in tex if not (sign.isascii() or "À" <= sign <= "ÿ")} == set()


@pytest.mark.parametrize("folder", ["9c71e16/run", "format_1", "format_1_rule_file"])
def test_a_stored_run_is_told_with_its_own_version_and_seed(folder, capsys):
    path = ROOT / "tests/data" / folder
    with pytest.raises(SystemExit) as stop:
        main(["methods", str(path)])
    run, text = mucells.open_run(path), capsys.readouterr().out
    assert stop.value.code == 0 and f"seed was {run.seed}." in text
    assert f"mucells {run.info['versions']['mucells']}." in text
    for option in "--seed=1", "--format=pdf":
        with pytest.raises(SystemExit, match="2"):
            main(["methods", str(path), option])


def test_the_citation_file_has_this_version_and_the_paper():
    cited = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert cited["version"] == mucells.__version__
    assert cited["references"][0]["title"] in prose.PAPER
