"""Check a formula against a whitelist, and write it out again as compilable source.

Only what this module writes is ever compiled. It writes arithmetic, comparisons, the functions
below and the attributes of the views, so a formula cannot import, open a file or loop. Every
value is written as a float, since compiled whole numbers overflow and have no negative powers.
"""

import ast
import math
import re
import typing
import warnings
from dataclasses import dataclass

import numpy as np

from mucells.errors import InputError, suggestion
from mucells.jit.structs import Struct
from mucells.kernel.state.quantities import OBSERVABLES
from mucells.kernel.state.workspace import CELL_MODIFIERS, PAIR_MODIFIERS
from mucells.plugins.inspection import ACTIONS, METHODS, attributes, nearest_attribute, settable

LONGEST = 1000
DEEPEST = 30

_OF_ONE = ("sin", "cos", "tan", "tanh", "exp", "log", "sqrt")
FUNCTIONS = {name: (getattr(math, name), 1) for name in _OF_ONE} | {
    "floor": (np.floor, 1),
    "abs": (abs, 1),
    "atan2": (math.atan2, 2),
    "hypot": (math.hypot, 2),
    "min": (min, 2),
    "max": (max, 2),
}
_SYMBOLS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Mod: "%", ast.Pow: "**"},
    **{ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="},
    **{ast.And: "and", ast.Or: "or", ast.Not: "not ", ast.USub: "-", ast.UAdd: "+"},
}
_CONSTANTS = {"pi": repr(math.pi), "true": "1.0", "false": "0.0"}
_QUOTED_OR_IGNORED = re.compile(r"""((["'])(?:\\.|[^\\\n])*?\2)|#[^\r\n]*|\\\r?\n""")
_METHODS = (*METHODS, "offset_from")


class Effect(typing.NamedTuple):
    statement: str
    value: str  # all that it computes
    spoilt: str  # the same with a NaN, which a run refuses. A truth value cannot carry one.


@dataclass(frozen=True)
class Vocabulary:
    views: dict[str, type[Struct]]
    names: dict[str, str]  # each plain name, and the source that it stands for

    @property
    def actor(self) -> str:
        return next(iter(self.views))

    def expression(self, text: str) -> str:
        statements = parsed(text, is_effect=False)
        if len(statements) != 1 or not isinstance(statements[0], ast.Expr):
            raise InputError("should be one expression. To compare, write == and not =.")
        return self._number(statements[0].value, 0)

    def effects(self, text: str) -> list[Effect]:
        statements = parsed(text, is_effect=True)
        if not statements:
            raise InputError(f"is empty. Write an effect such as {self.actor}.blocked = true")
        return [self._effect(statement) for statement in statements]

    def _effect(self, statement: ast.stmt) -> Effect:
        target: ast.expr
        if isinstance(statement, ast.Assign) and len(statement.targets) == 1:
            target, symbol, value = statement.targets[0], "", statement.value
        elif isinstance(statement, ast.AugAssign):
            target, symbol, value = statement.target, _symbol(statement.op), statement.value
        else:
            return self._action(statement)
        allowed = [f"{self.actor}.{name}" for name in settable(self.views[self.actor])]
        match target:
            case ast.Attribute(ast.Name(view), name) if f"{view}.{name}" in allowed:
                modifier, number = f"{view}.{name}", self._number(value, 0)
                result = f"({modifier} {symbol} {number})" if symbol else number
                if name == "blocked":
                    return Effect(f"{modifier} {symbol}= {number}", f"not {result}", "")
                return Effect(f"{modifier} {symbol}= {number}", result, f"{modifier} = _nan")
            case ast.Attribute(ast.Name("cell" | "unit"), name) if name in PAIR_MODIFIERS:
                raise InputError(f'cannot set {name}. That needs use = "pair_formula".')
            case ast.Attribute(ast.Name(), name) if name in CELL_MODIFIERS and self.actor != "cell":
                raise InputError(f'cannot set {name}. That needs use = "cell_formula".')
        written = ast.unparse(target) if _depth_is_small(target) else "that"
        raise InputError(f"cannot set {written}. {suggestion(written, allowed)}")

    def _action(self, statement: ast.stmt) -> Effect:
        """A call of `produce`, `become` or `secrete`, with or without its owner in front."""
        match statement:
            case ast.Expr(
                ast.Call(
                    ast.Name(action) | ast.Attribute(ast.Name(), action) as called, given, named
                )
            ) if action in ACTIONS and ast.unparse(called) in (action, f"{self.actor}.{action}"):
                match given, named:
                    case [ast.Constant(str() as name), rate], []:
                        call = f"{self._attribute(self.actor, action)}({name!r}, "
                        value = f"1.0 * {self._number(rate, 0)}"
                        return Effect(f"{call}{value})", value, f"{call}_nan)")
                raise InputError(f"write {action}('name', rate), with the name in quotes")
        raise InputError(
            f"should set a modifier, as in {self.actor}.extra_off_rate += 3, or call "
            f"{self.actor}.produce('name', rate)"
        )

    def _number(self, node: ast.expr, depth: int) -> str:
        if depth > DEEPEST:
            raise InputError(f"is nested more than {DEEPEST} deep")
        source = self._translated(node, depth)
        # This makes a float of a truth value too. Python's whole numbers have no −0.
        return f"({source} + 0.0)" if self._is_whole(node) and not source[0].isdigit() else source

    def _is_whole(self, node: ast.AST) -> bool:
        """Whether Python would have an int or a bool."""
        match node:
            case ast.Constant(value):
                return isinstance(value, int)
            case ast.Name(name):
                return name in ("true", "false")
            case ast.Attribute(ast.Name(view), name):
                return _type_of(self.views[view], name) in (int, bool)
            case ast.Compare() | ast.UnaryOp(ast.Not()) | ast.Call(ast.Name("floor")):
                return True
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.Mod() | ast.Pow(), right):
                return self._is_whole(left) and self._is_whole(right)
            case ast.UnaryOp(_, operand):
                return self._is_whole(operand)
            case ast.BoolOp(_, parts) | ast.Call(ast.Name("abs" | "min" | "max"), parts):
                return all(map(self._is_whole, parts))
            case ast.IfExp(_, body, otherwise):
                return self._is_whole(body) and self._is_whole(otherwise)
        return False

    def _translated(self, node: ast.expr, depth: int) -> str:
        def inner(child: ast.expr) -> str:
            return self._number(child, depth + 1)

        match node:
            case ast.Constant(int() | float() as value) if abs(value) < 1e300:
                return repr(float(value))
            case ast.Name(name):
                known = {**_CONSTANTS, **self.names}
                if name not in known:
                    own = attributes(self.views[self.actor]) if self.views else []
                    options = [*known, *(f"{self.actor}.{a}" for a in own)]
                    raise InputError(f"'{name}' is unknown. {nearest_attribute(name, options)}")
                return known[name]
            case ast.Attribute(ast.Name(view), name) if name not in ("kind", "name", *_METHODS):
                return self._attribute(view, name)
            case ast.UnaryOp(operator, operand):
                return f"({_symbol(operator)}{inner(operand)})"
            case ast.BinOp(left, operator, right):
                return f"({inner(left)} {_symbol(operator)} {inner(right)})"
            case ast.BoolOp(operator, values):
                return f"({f' {_symbol(operator)} '.join(map(inner, values))})"
            case ast.Compare(left, [ast.Eq() | ast.NotEq() as operator], [right]) if _is_name(left):
                if isinstance(left, ast.Constant):
                    left, right = right, left
                return f"({self._name(left)} {_symbol(operator)} {self._name(right)})"
            case ast.Compare(left, operators, others):
                links = (
                    f" {_symbol(o)} {inner(x)}" for o, x in zip(operators, others, strict=True)
                )
                return f"({inner(left)}{''.join(links)})"
            case ast.IfExp(test, body, otherwise):
                return f"({inner(body)} if {inner(test)} else {inner(otherwise)})"
            case ast.Call(
                ast.Attribute(ast.Name(view), "field" | "field_at_center" | "signal" as method),
                [ast.Constant(str() as name)],
                [],
            ):
                return f"{self._attribute(view, method)}({name!r})"
            case ast.Call(ast.Name(name), arguments, []):
                if name not in FUNCTIONS:
                    raise InputError(
                        f"there is no function '{name}'. {suggestion(name, FUNCTIONS)}"
                    )
                if len(arguments) != FUNCTIONS[name][1]:
                    raise InputError(f"{name} takes {FUNCTIONS[name][1]} argument(s)")
                return f"{name}({', '.join(f'1.0 * {inner(a)}' for a in arguments)})"
        written = f"'{ast.unparse(node)[:60]}'" if _depth_is_small(node) else "this"
        raise InputError(
            f"{written} is not allowed. A formula has numbers, + - * / % **, comparisons, and, or, "
            f"not, if-else, unit.field('name'), unit.signal('name'), "
            f"unit.kind == 'name' and {', '.join(FUNCTIONS)}."
        )

    def _name(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(str() as text):
                return repr(text)
            case ast.Attribute(ast.Name(view), "kind" | "name" as name):
                return self._attribute(view, name)
        raise InputError("compare a kind with a name in quotes, as in other.kind == 'leader'")

    def _attribute(self, view: str, name: str) -> str:
        if view not in self.views:
            raise InputError(f"'{view}' is unknown here. {suggestion(view, self.views)}")
        known = attributes(self.views[view])
        if name not in known:
            raise InputError(f"{view}.{name} does not exist. {nearest_attribute(name, known)}")
        return f"{view}.{name}"


def parsed(text: str, *, is_effect: bool) -> list[ast.stmt]:
    text = _QUOTED_OR_IGNORED.sub(lambda found: found[1] or " ", text)
    text = ("\n" if is_effect else " ").join(map(str.strip, text.splitlines())).strip()
    if len(text) > LONGEST:
        raise InputError(f"is longer than {LONGEST} characters. Write a Python rule instead.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text).body
    except SyntaxError as error:
        place = f" at character {error.offset}" if error.offset else ""
        raise InputError(f"cannot be read{place}: {error.msg}") from None
    except (ValueError, RecursionError, MemoryError):
        raise InputError("cannot be read") from None


def _symbol(operator: ast.AST) -> str:
    if type(operator) not in _SYMBOLS:
        raise InputError(
            "has an operator that is not allowed. Use and, or, not, and ** for a power."
        )
    return _SYMBOLS[type(operator)]


def _type_of(view: type[Struct], name: str) -> type | None:
    if name in OBSERVABLES:
        return OBSERVABLES[name].dtype
    fields = typing.get_type_hints(view)
    return fields.get(name) or getattr(view, name).fget.__annotations__.get("return")


def _is_name(node: ast.expr) -> bool:
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return is_text or (isinstance(node, ast.Attribute) and node.attr in ("kind", "name"))


def _depth_is_small(node: ast.AST) -> bool:
    return sum(1 for _ in ast.walk(node)) < 3 * DEEPEST
