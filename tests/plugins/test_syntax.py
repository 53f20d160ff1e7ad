"""Functions are read alike from a file, a notebook or a prompt, on every Python."""

import ast
import linecache
import math
import pickle
import runpy

import pytest

import mucells
from mucells import InputError, try_rule
from mucells.plugins import Positive
from mucells.plugins.definition import Definition
from mucells.plugins.fingerprint import fingerprint
from mucells.plugins.source import module_source
from mucells.plugins.syntax import syntax_of
from mucells.scenario.plugins import Field, Rule
from tests.plugins import test_definition as faulty


def without_source(function):
    twin = type(function)(function.__code__.replace(co_filename="<stdin>"), function.__globals__)
    twin.__defaults__, twin.__annotations__ = function.__defaults__, function.__annotations__
    assert syntax_of(twin).origin == "numba"
    return twin


def typed(text, name="f"):
    exec(text, scope := {"__name__": "__main__", "A": 1, "B": 2})
    return scope[name]


def lead(cell, kind="leader", rate=0.01):
    cell.become(kind, rate)
    cell.division_gain *= 2 if cell.kind not in ("a", "b") else 3


BUILT_INS = [part for rule in (Rule.built_ins | Field.built_ins).values() for part in rule.parts]


@pytest.mark.parametrize("rule", [*BUILT_INS, Definition(lead, "cell")], ids=lambda rule: rule.name)
def test_numba_s_form_tells_what_the_source_does(rule):
    def seen(rule):
        values = {p.name: p.default for p in rule.parameters}
        uses = {(use.variable, use.attribute, use.sets) for use in rule.uses}
        return uses, set(rule.names_compared(values))

    assert syntax_of(rule.function).origin == "source"
    assert seen(Definition(without_source(rule.function), rule.role)) == seen(rule)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (faulty.misspelt, "other.actve does not exist"),
        (faulty.sets_what_is_read_only, "unit.gap cannot be set"),
        (faulty.uses_an_unknown_name, "'undefined' is not defined"),
        (faulty.draws, "random numbers"),
        (faulty.raises, "cannot raise"),
    ],
)
def test_a_faulty_rule_without_source_gets_the_same_message(function, words):
    line = function.__code__.co_firstlineno + 1
    with pytest.raises(InputError, match=f"line {line}.*{words}"):
        try_rule(mucells.contact_rule(without_source(function)))


def test_a_name_is_found_in_a_parameter_that_another_follows():
    found = {name[:2] for name in Definition(lead, "cell").names_compared({"kind": "leader"})}
    assert found == {("become", "leader"), ("kind", "a"), ("kind", "b")}


@pytest.mark.parametrize("made", [lambda function: function, without_source])
def test_none_may_be_compared_and_returned(made):
    def optional(unit, other, rate=None):
        blocks = rate is None
        unit.blocked = blocks

    def idle(unit, other):
        math.sqrt(unit.gap)

    assert try_rule(mucells.contact_rule(made(optional))).blocked
    assert mucells.contact_rule(made(idle)).writes == 0


def test_an_annotated_rule_has_source():
    @mucells.contact_rule
    def retract(unit, other, rate: Positive = 3.0):
        unit.extra_off_rate += rate

    assert "rate: Positive=3.0" in module_source(retract)


def test_every_edit_of_a_function_without_source_shows():
    bodies = [
        "return A", "return B", "return -A", "return A - B", "return B - A",
        "return 1", "return 1.0",
        "return r.x", "return r.y", "return r(A)", "return r(k=A)", "return r(j=A)", "return r[A]",
        "return A if r else B", "return B if r else A", "return r in {'a', 'b'}", "return r in 'a'",
        "r.x, r.y = r.y, r.x", "r.x = r.y; r.y = r.x", "r.x += 1", "r.y += 1", "r.x -= 1",
        "return {'a': r}", "return {'b': r}",
        "return [x + A for x in r]", "return [x - A for x in r]",
        "return lambda: A", "return lambda: B", "import os; return A", "import sys; return A",
        "return f'{r:.2f}'", "return f'{r:.3f}'", "return f'{r!r}'", "return f'{r}'",
    ]  # fmt: skip
    found = [fingerprint(typed(f"def f(r): {body}")) for body in bodies]
    assert len(set(found)) == len(bodies)
    assert found == [fingerprint(typed(f"# why\ndef f(r): {body}")) for body in bodies]
    for body in bodies[0], "import os; return A", "return [x + A for x in r]":
        before = fingerprint(function := typed(f"def f(r): {body}"))
        function.__globals__["A"] = 5
        assert fingerprint(function) != before


def test_source_that_was_edited_since_is_not_taken_for_the_function(tmp_path):
    script, text = tmp_path / "script.py", "def f(run):\n    return 2\n"
    script.write_text(text)
    first, second = (runpy.run_path(str(script))["f"] for _ in range(2))
    script.write_text(text.replace("2", "20"))
    assert syntax_of(first).origin == "numba"
    assert fingerprint(first) != fingerprint(runpy.run_path(str(script))["f"])
    script.write_text("# moved down\n" + text)
    assert syntax_of(second).origin == "source"


def test_a_notebook_s_cell_is_source(monkeypatch):
    text, scope = "import math\ndef f(x):\n    return math.exp(x)\n", {}
    monkeypatch.setitem(linecache.cache, "cell-1", (0, None, text.splitlines(True), "cell-1"))
    for statement in ast.parse(text).body:
        exec(compile(ast.Module([statement], []), "cell-1", "exec"), scope)
    assert syntax_of(scope["f"]).origin == "source"


def test_a_worker_has_the_source_of_a_rule_whose_file_it_lacks(tmp_path):
    (file := tmp_path / "gone.py").write_text("def f(unit):\n    unit.on_gain *= 2\n")
    rule = mucells.unit_rule(runpy.run_path(str(file))["f"])
    file.unlink()
    linecache.checkcache()
    assert fingerprint(pickle.loads(pickle.dumps(rule))) == fingerprint(rule)
