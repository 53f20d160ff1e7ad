"""Formulas and compiled rules give what plain Python gives, or are refused."""

import ast
import collections
import math
import random

import numba
import pytest

from mucells import InputError, Scenario, cell_rule, simulate
from mucells.plugins.compilation import jitted
from mucells.plugins.formula_syntax import FUNCTIONS
from mucells.plugins.formulas import from_formula

PLAIN = {name: getattr(math, name, None) or function for name, (function, _) in FUNCTIONS.items()}
PLAIN |= {"pi": math.pi, "true": True, "false": False}
Point = collections.namedtuple("Point", "units index active neighbours x")
POINTS = [Point(32, 0, False, 0, 0.0), Point(32, 7, True, 3, -1.5), Point(5, 1, True, 1, 2.0)]
LEAVES = ["0", "1", "2", "3", "0.5", "2.5", "1e10", "true", "false", "pi"]
LEAVES += [f"unit.{name}" for name in Point._fields] * 2
OPERATORS = [*"+-*/%<>", "**", "<=", "==", "!=", "and", "or"]


def random_formula(rng, depth):
    def part():
        return random_formula(rng, depth - 1)

    match rng.randrange(10) if depth else 0:
        case 0:
            return rng.choice(LEAVES)
        case 1:
            return f"({rng.choice(['-', '-', '+', 'not '])}{part()})"
        case 2:
            return f"({part()} if {part()} else {part()})"
        case 3:  # precedence, and chained comparisons
            return f"({part()} {rng.choice(OPERATORS)} {part()} {rng.choice(OPERATORS)} {part()})"
        case 4 | 5:
            name = rng.choice(list(FUNCTIONS))
            return f"{name}({', '.join(part() for _ in range(FUNCTIONS[name][1]))})"
    return f"({part()} {rng.choice(OPERATORS)} {part()})"


class Huge(Exception):
    """Beyond 2⁵³, where a float is not exact, and the manual promises no more."""


def in_python(text, point):
    """NaN where Python raises. Each step is watched, so that no power takes for ever."""

    def watch(value):
        if isinstance(value, complex):
            raise ValueError
        if abs(value) >= 2**53:
            raise Huge
        return value

    def power(base, exponent):
        watch(float(base) ** exponent)
        return base**exponent

    class Watched(ast.NodeTransformer):
        def visit_BinOp(self, node):
            self.generic_visit(node)
            if isinstance(node.op, ast.Pow):
                node = ast.Call(ast.Name("power", ast.Load()), [node.left, node.right], [])
            return ast.Call(ast.Name("watch", ast.Load()), [node], [])

    tree = ast.fix_missing_locations(Watched().visit(ast.parse(text, mode="eval")))
    scope = PLAIN | {"unit": point, "watch": watch, "power": power}
    try:
        return float(eval(compile(tree, "", "eval"), scope))
    except (ValueError, ZeroDivisionError):
        return math.nan
    except (Huge, OverflowError):
        return None


def disagreements(seed, count, depth):
    """Each formula is compiled as a run compiles it, and is called on plain points."""
    rng, found, compared = random.Random(seed), [], 0
    for text in (random_formula(rng, depth) for _ in range(count)):
        formula = jitted(from_formula("formula", "field", {"level": text})[0].function)
        call = numba.njit(lambda point: formula(point))  # noqa: B023
        for point in POINTS:
            if (expected := in_python(text, point)) is not None:
                compared += 1
                if (got := call(point)) != pytest.approx(expected, rel=1e-9, nan_ok=True):
                    found.append((text, point, expected, got))
    assert compared > 2 * count
    return found


def test_random_formulas_agree_with_python():
    assert disagreements(seed=1, count=15, depth=3) == []


def produced(*rules, cells=({},)):
    scenario = Scenario(seed=1, duration=1, cells=cells, signals=[{"name": "s"}], rules=rules)
    return simulate(scenario).tracks["s"].iloc[-1]


def of_a_cell(effect="cell.produce('s', 1)", **keys):
    return {"use": "cell_formula", "effect": effect, **keys}


def test_whole_numbers_truth_values_and_comments_mean_what_they_do_in_python():
    terms = {
        "floor(2.5) ** floor(-0.5)": 0.5,
        "cell.units ** -cell.cell": 1 / 32,
        "floor(1e10) * floor(1e10) / 1e20": 1,
        "cell.units ** 20 / 2 ** 100": 1,
        "(cell.neighbours or 7) + (n and 0.25)": 7.25,
        "-n % 2 + n ** -n": 1 + 1 / 27,
        "atan2(-cell.neighbours, -1)": math.pi,
        "1 / (1 + exp(1000 + t))": 0,
        "(0 < cell.neighbours < 1 / cell.neighbours)": 0,
    }
    effect = "".join(f"cell.produce('s', {term})  # it's one; of several\n" for term in terms)
    assert produced(of_a_cell(effect, n=3)) == pytest.approx(sum(terms.values()))


def test_a_comment_ends_with_its_line_and_a_name_keeps_its_letters():
    when = "cell.kind == 'a  #1'  # a lone cell's\n  and cell.neighbours > 3"
    assert produced(of_a_cell(when=when), cells=[{"kind": "a  #1"}]) == 0


@pytest.mark.parametrize(
    "keys",
    [
        {"effect": "cell.produce('s', floor(sqrt(-1)))"},
        {"effect": "cell.on_gain /= cell.neighbours; cell.on_gain = 1"},
        {"effect": "cell.blocked = exp(1000 + t) - exp(999) > 0"},
        {"when": "min(1 / cell.neighbours, 5) > 1"},
        {"when": "(cell.units ** 12 + 1) % 2"},
    ],
)
def test_a_formula_with_no_value_stops_the_run(keys):
    with pytest.raises(InputError, match="Does it divide by zero"):
        produced(of_a_cell(**keys))


def test_a_formula_needs_no_value_for_the_kinds_that_it_is_not_meant_for():
    rule = {"use": "unit_formula", "effect": "unit.produce('s', 1 / unit.force)", "kinds": "b"}
    cells = [{"kind": "a", "force": 0}, {"kind": "b", "force": 2}]
    assert produced(rule, cells=cells) == pytest.approx(0.5)


def whole(which, a, b, x):
    if which == 0:
        return a + b
    if which == 1:
        return a - b
    if which == 2:
        a *= b
        return a
    if which == 3:
        return a // b
    if which == 4:
        return a % b
    if which == 5:
        return a**b
    if which == 6:
        return a << b
    return (math.floor(x), math.ceil(x), math.trunc(x), int(x), round(x))[which - 7]


def test_whole_numbers_in_a_python_rule_are_right_or_raise():
    compiled = jitted(whole)
    call = numba.njit(lambda which, a, b, x: compiled(which, a, b, x))
    numbers = [0, 1, -1, 2, -3, 7, 40, 63, -70, 2**32, 2**62, -(2**62) - 5]
    cases = [(which, a, b, 0.0) for which in range(7) for a in numbers for b in numbers]
    cases += [(w, 0, 0, x) for w in range(7, 12) for x in (2.5, -0.5, 1e19, math.nan, -math.inf)]
    for case in (case for case in cases if case[0] not in (5, 6) or abs(case[2]) < 100):
        try:
            expected = whole(*case)
        except (ArithmeticError, ValueError):
            expected = math.inf
        is_fraction = case[0] == 5 and case[2] < 0 and abs(case[1]) != 1
        if abs(expected) < 2**63 and not is_fraction:
            assert call(*case) == expected, case
        elif expected != -(2**63):
            with pytest.raises(ArithmeticError):
                call(*case)
                pytest.fail(str(case))


def test_a_python_rule_whose_whole_number_would_be_wrong_stops_the_run():
    def share(count, times):
        return count**-times

    @cell_rule
    def halving(cell):
        cell.produce("s", share(cell.units, cell.cell))

    with pytest.raises(InputError, match=r"'halving'.*negative power"):
        produced(halving)
