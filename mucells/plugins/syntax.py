"""The syntax tree of a function, which means the same on every version of Python.

It comes from the source, if that still compiles to the function: a file may have been edited since.
Otherwise, as for a function typed at a prompt, it comes from numba's intermediate form.
"""

import __future__

import ast
import contextlib
import copy
import functools
import hashlib
import linecache
import symtable
import textwrap
import warnings
import weakref
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from types import CodeType
from typing import Any, Literal

import cloudpickle

from mucells.plugins.intermediate import as_syntax_tree

Function = ast.FunctionDef | ast.Lambda
Dotted = tuple[str, ...]

_by_id: dict[int, "Syntax"] = {}  # of the code, since equal code may have other annotations


@dataclass(frozen=True)
class Syntax:
    node: Function
    closure: tuple[str, ...]
    origin: Literal["source", "numba", "names"] = "source"

    @functools.cached_property
    def nodes(self) -> list[Any]:
        """All of the body, each node before those within it."""
        return list(walk(self.node.body))

    @functools.cached_property
    def outside(self) -> list[tuple[Dotted, int]]:
        """Each use of a global or closure variable, with the attributes after it, and the line."""
        body = textwrap.indent(ast.unparse(self._bare), " ")
        table = symtable.symtable(f"def _({', '.join(self.closure)}):\n{body}", "", "exec")
        names = set(self.closure).union(*map(_globals_in, table.get_children()))
        reading = [n for n in self.nodes if isinstance(getattr(n, "ctx", None), ast.Load)]
        continued = {node.value for node in reading if isinstance(node, ast.Attribute)}
        reading += [node.target for node in self.nodes if isinstance(node, ast.AugAssign)]
        found = ((dotted(node), node.lineno) for node in reading if node not in continued)
        return [(name, line) for name, line in found if name and name[0] in names]

    @functools.cached_property
    def digest(self) -> str:
        """Of what it does, whatever its name, comments, docstrings, annotations and layout."""
        return hashlib.sha256(canonical(self._bare).encode()).hexdigest()[:12]

    @functools.cached_property
    def _bare(self) -> Function:
        bare: Any = copy.deepcopy(self.node)
        bare.name, bare.decorator_list, bare.args.defaults = "__", [], []
        bare.args.kw_defaults = [None] * len(bare.args.kwonlyargs)
        for node in ast.walk(bare):
            if isinstance(node, ast.arg):
                node.annotation = None
            elif isinstance(node, ast.AnnAssign):
                node.annotation = ast.Constant(None)
            elif isinstance(node, ast.FunctionDef):
                node.returns = None
        return bare


def syntax_of(function: Any) -> Syntax:
    code = function.__code__
    if id(code) not in _by_id:
        with warnings.catch_warnings(action="ignore"):  # they were given when it was made
            remember(code, _from_source(code, function.__globals__) or _without_source(code))
    return _by_id[id(code)]


def remember(code: CodeType, syntax: Syntax) -> None:
    _by_id[id(code)] = syntax
    weakref.finalize(code, _by_id.pop, id(code), None)


def compiled(text: str, file: str) -> CodeType:
    """As `compile`. The functions in it keep this text as their source."""
    module, functions = compile(text, file, "exec", dont_inherit=True), _functions_in(text)
    for code in _within(module):
        if node := functions.get(_placeless(code)):
            remember(code, Syntax(node, code.co_freevars))
    return module


def walk(nodes: ast.AST | Iterable[ast.AST]) -> Iterator[ast.AST]:
    for node in [nodes] if isinstance(nodes, ast.AST) else nodes:
        yield node
        yield from walk(ast.iter_child_nodes(node))


def dotted(node: ast.AST) -> Dotted:
    """("a", "b") for `a.b`, and nothing for what is no such chain."""
    if isinstance(node, ast.Attribute) and (holder := dotted(node.value)):
        return *holder, node.attr
    return (node.id,) if isinstance(node, ast.Name) else ()


def canonical(tree: Any) -> str:
    """Unlike `ast.dump`, it leaves out the empty fields that each version of Python adds."""
    match tree:
        case ast.Expr(ast.Constant(str())):
            return ""
        case ast.JoinedStr(values):
            return f"f{canonical([v for v in values if getattr(v, 'value', None) != ''])}"
        case ast.Constant(value):
            return ascii(value)
        case ast.AST():
            fields = (f"{k}={canonical(v)}" for k, v in ast.iter_fields(tree) if v)
            return f"{type(tree).__name__}({', '.join(fields)})"
        case list():
            return f"[{', '.join(filter(None, map(canonical, tree)))}]"
    return ascii(tree)


def _from_source(code: CodeType, scope: dict[str, Any]) -> Syntax | None:
    as_last_read = linecache.getlines(code.co_filename, scope)
    linecache.checkcache(code.co_filename)
    flags = code.co_flags & __future__.annotations.compiler_flag
    for lines in linecache.getlines(code.co_filename, scope), as_last_read:
        for in_notebook in False, True:
            with contextlib.suppress(SyntaxError, ValueError):
                if node := _functions_in("".join(lines), flags, in_notebook).get(_placeless(code)):
                    return Syntax(node, code.co_freevars)
    return None


@functools.lru_cache(maxsize=32)
def _functions_in(text: str, flags: int = 0, in_notebook: bool = False) -> dict[CodeType, Function]:
    """By the code that each compiles to. A notebook compiles each statement alone."""
    tree, by_line = ast.parse(text), dict[tuple[str, int], Function]()
    for node in walk(tree):
        if isinstance(node, ast.FunctionDef):
            by_line[node.name, min([node.lineno, *(d.lineno for d in node.decorator_list)])] = node
        elif isinstance(node, ast.Lambda):
            if ("<lambda>", node.lineno) in by_line:  # it shares a line, so give it a spare one
                node.lineno = node.end_lineno = len(text) + len(by_line)
                node.col_offset = node.end_col_offset = 0
            by_line["<lambda>", node.lineno] = node
    modules = [ast.Module([statement], []) for statement in tree.body] if in_notebook else [tree]
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    return {
        _placeless(code): by_line[code.co_name, code.co_firstlineno]
        for module in modules
        for code in _within(compile(module, "", "exec", flags, dont_inherit=True))
        if (code.co_name, code.co_firstlineno) in by_line
    }


def _without_source(code: CodeType) -> Syntax:
    try:
        return Syntax(as_syntax_tree(code), code.co_freevars, "numba")
    except Exception:  # numba raises many kinds. It cannot read it, so it is a measure or a mistake
        names = {name for each in _within(code) for name in (*each.co_names, *each.co_freevars)}
        names.update(code.co_varnames[: code.co_argcount])
        may_use = ", ".join(sorted(filter(str.isidentifier, names)))
        as_sent = hashlib.sha256(cloudpickle.dumps(_placeless(code))).hexdigest()
        node: Any = ast.parse(f"def _(): '{as_sent}', {may_use}").body[0]
        return Syntax(node, code.co_freevars, "names")


def _within(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        yield from _within(constant) if isinstance(constant, CodeType) else ()


def _placeless(code: CodeType) -> CodeType:
    inner = tuple(_placeless(c) if isinstance(c, CodeType) else c for c in code.co_consts)
    return code.replace(co_filename="", co_firstlineno=1, co_linetable=b"", co_consts=inner)


def _globals_in(table: symtable.SymbolTable) -> set[str]:
    own = {symbol.get_name() for symbol in table.get_symbols() if symbol.is_global()}
    return own.union(*map(_globals_in, table.get_children()))
