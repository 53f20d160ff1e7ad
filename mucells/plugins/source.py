"""Write a rule from a script or notebook out as a file that stands alone.

The file has the function, the helpers that it calls, and the present values of the names that
they use. None of the rest of the script is in it, so running the file starts nothing.
"""

import ast
import builtins
import copy
import math
import sys
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any

import numpy as np

from mucells import plugins
from mucells.plugins.definition import Definition
from mucells.plugins.outside import helper_in, is_data, reads, variables_of
from mucells.plugins.syntax import syntax_of

_LARGEST_ARRAY = 100_000


class _NotWritableError(Exception):
    pass


def module_source(definition: Definition) -> str | None:
    """None if the source is unknown, or a value cannot be written as text."""
    module = _Module()
    try:
        for part in definition.parts:
            module.bind(part.name, part.function, part.function)
    except (_NotWritableError, SyntaxError, TypeError, ValueError):
        return None
    head = "\n".join(["import mucells", "import numpy", *module.lines])
    last = "".join(dict.fromkeys(_decorations(definition)))
    return "\n\n\n".join([head, *module.functions, last])


def _decorations(definition: Definition) -> Iterator[str]:
    name, (signals, rules, adhesion_signal) = definition.name, definition.needs
    keywords = [f"acts_on={definition.acts_on!r}"] * (definition.role == "field")
    keywords += [f"signals={[signal.given() for signal in signals]!r}"] * bool(signals)
    keywords += [f"with_rules=[{', '.join(rule.name for rule in rules)}]"] * bool(rules)
    keywords += [f"adhesion_signal={adhesion_signal!r}"] * bool(adhesion_signal)
    decorator = "field" if definition.role == "field" else f"{definition.role}_rule"
    for rule in rules:
        yield from _decorations(rule)
    options = f"({', '.join(keywords)})" if keywords else ""
    yield f"{name} = mucells.{decorator}{options}({name})\n"


class _Module:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.functions: list[str] = []
        self._bound: dict[str, Any] = {"mucells": sys.modules["mucells"], "numpy": np}

    def bind(self, name: str, value: Any, user: Callable) -> None:
        if name in self._bound:
            if self._bound[name] is not value:
                raise _NotWritableError
            return
        self._bound[name] = value
        if isinstance(value, ModuleType):
            self.lines.append(
                f"import {value.__name__} as {name}".removesuffix(f" as {value.__name__}")
            )
        elif value is not None and helper_in(value, user) is value:
            self._define(name, value)
        elif home := _home_of(value):
            self.lines.append(
                f"from {home[0]} import {home[1]} as {name}".removesuffix(f" as {home[1]}")
            )
        else:
            self.lines.append(f"{name} = {_literal(value)}")

    def _hold(self, name: str, holder: Any, attributes: list[str], value: Any) -> None:
        """Of an object, only the attributes that are read."""
        if self._bound.setdefault(name, holder) is not holder or not is_data(value):
            raise _NotWritableError
        for attribute in attributes:
            self._add_once(f'{name} = type("Values", (), {{}})')
            name += f".{attribute}"
        self._add_once(f"{name} = {_literal(value)}")

    def _add_once(self, line: str) -> None:
        self.lines += [line] * (line not in self.lines)

    def _define(self, name: str, function: Any) -> None:
        node = copy.deepcopy(syntax_of(function).node)
        if syntax_of(function).origin != "source" or not isinstance(node, ast.FunctionDef):
            raise _NotWritableError
        arguments, keyword_defaults = node.args, function.__kwdefaults__ or {}
        node.name, node.decorator_list, node.returns = name, [], None
        # A default may have been computed from names that have changed since.
        arguments.defaults = [_expression(_literal(v)) for v in function.__defaults__ or ()]
        arguments.kw_defaults = [
            _expression(_literal(keyword_defaults[a.arg])) if a.arg in keyword_defaults else None
            for a in arguments.kwonlyargs
        ]
        needed = variables_of(function)
        for hinted in _names_in_annotations(arguments):
            if hinted in function.__globals__:
                needed[hinted] = function.__globals__[hinted]
            elif not hasattr(builtins, hinted):
                raise _NotWritableError
        for (other, *attributes), value in reads(function).items():
            if attributes and not isinstance(needed[other], ModuleType):
                self._hold(other, needed[other], attributes, value)
        for other, value in needed.items():
            self.bind(other, value, function)
        self.functions.append(ast.unparse(node))


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def _names_in_annotations(arguments: ast.arguments) -> list[str]:
    hints = [a.annotation for a in ast.walk(arguments) if isinstance(a, ast.arg) and a.annotation]
    hints = [_expression(str(h.value)) if isinstance(h, ast.Constant) else h for h in hints]
    return [node.id for hint in hints for node in ast.walk(hint) if isinstance(node, ast.Name)]


def _home_of(value: Any) -> tuple[str, str] | None:
    """The module and name under which a library's function or type can be imported."""
    for name in plugins.__all__:
        if getattr(plugins, name) is value:
            return plugins.__name__, name
    name, module = getattr(value, "__name__", ""), getattr(value, "__module__", "numpy")
    importable = module != "__main__" and getattr(sys.modules.get(module), name, None) is value
    return (module, name) if name and importable else None


def _literal(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size <= _LARGEST_ARRAY:
        return f"numpy.array({_literal(value.tolist())}, '{value.dtype}')"
    if isinstance(value, np.generic):
        return f"numpy.{value.dtype}({_literal(value.item())})"
    if type(value) is tuple:
        return f"({''.join(f'{_literal(item)}, ' for item in value)})"
    if type(value) is list:
        return f"[{', '.join(map(_literal, value))}]"
    if type(value) is float and not math.isfinite(value):
        return f"float('{value}')"
    if value is None or type(value) in (bool, int, float, str):
        return repr(value)
    raise _NotWritableError
