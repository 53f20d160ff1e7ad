"""When a translated formula has no value.

Python raises there. Compiled code goes on with an infinity or a NaN, which a comparison, `min` or
`exp` would turn into a plausible number. Only an overflow to infinity is let be, so that a steep
1 / (1 + exp(x)) reaches its limit.
"""

import ast
import itertools

_LARGEST_EXACT = 2.0**53  # beyond it a remainder has no right digit


def undefined(expression: str) -> str:
    """A condition that holds where the expression has no value. It is empty if that is nowhere."""
    return _where(ast.parse(expression, mode="eval").body)


def _where(node: ast.expr) -> str:
    parts = [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]
    match node:
        case ast.Compare(_, [_, _, *_] as operators):
            pairs = zip(itertools.pairwise(parts), operators, strict=True)
            return _where(ast.BoolOp(ast.And(), [ast.Compare(a, [o], [b]) for (a, b), o in pairs]))
        case ast.BoolOp(operator, [first, *rest]):
            later = _where(ast.BoolOp(operator, rest) if len(rest) > 1 else rest[0])
            goes_on = f"{'not ' * isinstance(operator, ast.Or)}{_text(first)}"
            return _any(_when_tested(first), later and f"{goes_on} and {later}")
        case ast.IfExp(test, body, otherwise):
            one, other = _where(body), _where(otherwise)
            chosen = f"({one or False} if {_text(test)} else {other or False})"
            return _any(_when_tested(test), chosen if one or other else "")
        case ast.Compare() | ast.UnaryOp(ast.Not()) | ast.Call(ast.Name("min" | "max")):
            return _any(*map(_when_tested, parts))
    return _any(*map(_where, parts), _outside_its_domain(node))


def _outside_its_domain(node: ast.expr) -> str:
    match node:
        case ast.BinOp(_, ast.Div(), ast.Constant(number)) if number:
            return ""
        case ast.BinOp(_, ast.Pow(), ast.Constant(float(number))) if number.is_integer():
            return ""
        case ast.BinOp(_, ast.Div(), right):
            return f"{_text(right)} == 0"
        case ast.BinOp(left, ast.Mod(), right):
            return f"{_text(right)} == 0 or abs({_text(left)}) >= {_LARGEST_EXACT}"
        case ast.BinOp(left, ast.Pow(), right):
            base, power = _text(left), _text(right)
            return f"{base} == 0 and {power} < 0 or {base} < 0 and {power} % 1 != 0"
        case ast.Call(ast.Name("sqrt" | "log" as name), [argument]):
            return f"{_text(argument)} {'<' if name == 'sqrt' else '<='} 0"
    return ""


def _when_tested(node: ast.expr) -> str:
    """A test would hide the NaN that one infinity less another gives."""
    overflows = any(isinstance(n, ast.Pow) or getattr(n, "id", "") == "exp" for n in ast.walk(node))
    return _any(_where(node), f"_isnan({_text(node)})" * overflows)


def _any(*conditions: str) -> str:
    either = " or ".join(dict.fromkeys(filter(None, conditions)))
    return either and f"({either})"


def _text(node: ast.expr) -> str:
    return f"({ast.unparse(node)})"
