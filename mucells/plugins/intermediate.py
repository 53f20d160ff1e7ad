"""numba's intermediate form of a function, as a syntax tree that can be read but not run.

Names, attributes, calls and comparisons look as they do in source. All else is a list of its parts.
"""

import ast
import re
from types import CellType, CodeType, FunctionType
from typing import Any

from numba.core import ir, ir_utils
from numba.core.compiler import run_frontend
from numba.core.utils import OPERATORS_TO_BUILTINS


def as_syntax_tree(code: CodeType) -> ast.FunctionDef:
    cells = tuple(CellType() for _ in code.co_freevars)
    blocks = run_frontend(FunctionType(code, {}, closure=cells)).blocks
    writer = _Writer(code, ir_utils.build_definitions(blocks))
    function: Any = ast.parse("def __(): pass").body[0]
    for label, block in sorted(blocks.items()):
        function.body += ast.parse(str(label)).body
        for step in block.body:
            line = (step.loc.line or 1) - 1
            function.body += ast.increment_lineno(ast.parse(writer.text(step)), line).body
    function.body += [as_syntax_tree(c) for c in code.co_consts if isinstance(c, CodeType)]
    return function


class _Writer:
    def __init__(self, code: CodeType, definitions: dict[str, list[Any]]) -> None:
        self._code, self._definitions = code, definitions

    def text(self, part: Any) -> str:
        text = self.text
        match part:
            case ir.Assign(target=target, value=value):
                # What is written out where it is used is only quoted here, to keep the order.
                shown = ascii(text(value)) if self._stands_for(target.name) else text(value)
                return f"{_identifier(target)} = {shown}"
            case ir.SetAttr():
                return f"({text(part.target)}).{part.attr} = {text(part.value)}"
            case ir.Return() | ir.Raise():
                given = part.value if isinstance(part, ir.Return) else part.exception
                return f"{type(part).__name__.lower()} {text(given)}"
            case ir.Var():
                value = self._stands_for(part.name)
                return text(value) if value else _identifier(part)
            case ir.Global(name=name) | ir.FreeVar(name=name):  # numba adds some of its own
                return name if name in self._code.co_names + self._code.co_freevars else ascii(name)
            case ir.Const() | ir.Expr(op="cast"):
                return text(part.value)
            case ir.Expr(op="getattr"):
                return f"({text(part.value)}).{part.attr}"
            case ir.Expr(op="build_tuple" | "build_set"):
                return text(tuple(part.items))
            case ir.Expr(op="call"):
                rest = text([part.kws, part.vararg, part.varkwarg])
                return f"({text(part.func)})({', '.join([*map(text, part.args), rest])})"
            case ir.Expr(op="binop"):
                symbol, left, right = OPERATORS_TO_BUILTINS[part.fn], part.lhs, part.rhs
                left, right = (right, left) if symbol == "in" else (left, right)
                return f"({text(left)}) {symbol} ({text(right)})"
            case ir.Expr(op="inplace_binop"):  # its target counts as set, and not as read
                return f"{text(part.fn)}, {_identifier(part.lhs)}, {text(part.rhs)}"
            case ir.Inst() | ir.Arg() | ir.Yield():
                return text([type(part), {k: v for k, v in vars(part).items() if k != "loc"}])
            case dict() | frozenset():
                return text([*part.items()] if isinstance(part, dict) else sorted(part, key=repr))
            case list() | tuple():
                return f"({''.join(f'{text(item)}, ' for item in part)})"
            case CodeType():
                return str(self._code.co_consts.index(part))
            case None | str() | bytes() | int() | float():
                return ast.unparse(ast.Constant(part))
        return ascii(getattr(part, "__name__", None) or repr(part))

    def _stands_for(self, name: str) -> Any:
        """The name, attribute or constant that a temporary holds, by whatever branch."""
        names, values = [name] * name.startswith("$"), []
        for each in names:
            for value in self._definitions[each]:
                if not (isinstance(value, ir.Var) and value.is_temp):
                    values.append(value)
                elif value.name not in names:
                    names.append(value.name)
        if len({v.name if isinstance(v, ir.Var) else id(v) for v in values}) != 1:
            return None
        is_plain = isinstance(values[0], ir.Var | ir.Const | ir.Global | ir.FreeVar)
        return values[0] if is_plain or getattr(values[0], "op", "") in _WRITTEN_OUT else None


_WRITTEN_OUT = "getattr", "cast", "build_tuple", "build_set"


def _identifier(variable: ir.Var) -> str:
    return re.sub(r"\W", "_", variable.name)
