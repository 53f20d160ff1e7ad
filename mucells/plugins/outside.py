"""What a plug-in takes from outside itself: values, and helper functions that take more.

numba compiles them all in as constants, so they decide when to compile again, and whether a stored
run or sweep still has the same rule. A holder is a module, class or object, as in `settings.GAIN`.
"""

import contextlib
import enum
import hashlib
import inspect
import numbers
import sys
from collections.abc import Callable
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.ccallback import CFunc
from numba.core.dispatcher import Dispatcher
from numba.np.ufunc.dufunc import DUFunc

from mucells.plugins.syntax import Dotted, syntax_of

Names = Callable[[Callable], list[Dotted]]

_DATA = numbers.Number, np.generic, np.ndarray, str, bytes, tuple, enum.Enum, type(None)
_LIBRARIES = {"mucells", "numba", "numpy", "scipy"}
# numba reads a larger array in its place, and not from a copy.
_MOST_BYTES_COPIED = 10**6


def names_in(function: Callable) -> list[Dotted]:
    return [name for name, _ in syntax_of(function).outside]


def variables_of(function: Callable, names: Names = names_in) -> dict[str, Any]:
    """The globals and closure variables that a function refers to."""
    closure, scope = function.__code__.co_freevars, function.__globals__
    found = {name: scope[name] for name, *_ in names(function) if name in scope}
    found = {name: value for name, value in found.items() if name not in closure}
    for name, cell in zip(closure, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # it has no value yet
            found[name] = cell.cell_contents
    return found


def named(function: Callable, names: Names = names_in) -> dict[Dotted, Any]:
    """The present value of each global, closure variable or holder's attribute that it uses."""
    scope, found = variables_of(function, names), dict[Dotted, Any]()
    for name in dict.fromkeys(name for name in names(function) if name[0] in scope):
        length, value = 1, scope[name[0]]
        while length < len(name) and _is_holder(value) and hasattr(value, name[length]):
            length, value = length + 1, getattr(value, name[length])
        found[name[:length]] = value
    return found


def reads(function: Callable, names: Names = names_in) -> dict[Dotted, Any]:
    """As `named`, with the data of each holder that is handed on whole, or misspelt."""
    found: dict[Dotted, Any] = {}
    for name, value in named(function, names).items():
        members = inspect.getmembers_static(value, is_data) if _is_holder(value) else ()
        public = {(*name, key): member for key, member in members if not key.startswith("__")}
        found |= public or {name: value}
    return found


def python_of(value: Any) -> Any:
    """The function within a decorator of numba, or else the value itself."""
    if isinstance(value, CFunc):
        return value._pyfunc
    if isinstance(value, DUFunc):
        return value._dispatcher.py_func
    return value.py_func if isinstance(value, Dispatcher) else value


def helper_in(value: Any, user: Callable) -> Callable | None:
    """The user's own Python, in a function that `user` calls. It may have a decorator of numba."""
    function = python_of(value)
    if not inspect.isfunction(function):
        return None
    if function is not value and str(function.__module__).startswith("mucells."):
        return None
    is_own = function.__globals__ is user.__globals__ or not _is_installed(function.__code__)
    return function if is_own else None


def with_helpers(
    function: Callable, names: Names = names_in, *, jitted_too: bool = False
) -> list[Callable]:
    found = [function]
    for user in found:
        for value in reads(user, names).values():
            helper = helper_in(value, user)
            if helper and helper not in found and (jitted_too or helper is value):
                found.append(helper)
    return found


def values_read(function: Callable, names: Names = names_in) -> dict[str, str]:
    """Each value by its name in the source, as text that is the same in every process."""
    found: dict[str, list[str]] = {}
    for each in with_helpers(function, names, jitted_too=True):
        defaults = [*(each.__defaults__ or ()), *(each.__kwdefaults__ or {}).values()]
        read = [(".".join(name), value) for name, value in reads(each, names).items()]
        for name, value in read + [("a default argument", default) for default in defaults]:
            if isinstance(value, (*_DATA, list, enum.EnumType)):
                found.setdefault(name, []).append(as_text(value))
    return {name: _brief(" and ".join(texts)) for name, texts in found.items()}


def is_data(value: Any) -> bool:
    return isinstance(value, _DATA)


def _is_holder(value: Any) -> bool:
    if isinstance(value, ModuleType):
        package = value.__name__.partition(".")[0]
        return package not in _LIBRARIES and not _is_standard(value, package)
    if isinstance(value, (*_DATA, dict, list, set)) or (
        callable(value) and not inspect.isclass(value)
    ):
        return False
    if hasattr(value, "__getitem__") or type(value).__module__ == "random":
        return False
    try:
        numba.typeof(value)
    except ValueError:
        return True
    return False


def _is_standard(module: ModuleType, package: str) -> bool:
    """A user's `config.py` or `code.py` may share the name of a module of Python's."""
    file = getattr(module, "__file__", None)
    prefixes = sys.base_prefix, sys.base_exec_prefix
    return package in sys.stdlib_module_names and (not file or file.startswith(prefixes))


def _is_installed(code: CodeType) -> bool:
    return "site-packages" in code.co_filename and "site-packages" in Path(code.co_filename).parts


def as_text(value: Any, by_address: bool = False) -> str:
    if isinstance(value, np.ndarray):
        if by_address and value.nbytes > _MOST_BYTES_COPIED:
            return str(value.__array_interface__)
        digest = hashlib.sha256(value.tobytes()).hexdigest()[:12]
        return f"an array ({value.dtype}, {'×'.join(map(str, value.shape))}, digest {digest})"
    if isinstance(value, tuple | list):
        items = ", ".join(as_text(item, by_address) for item in value)
        return f"{getattr(value, '_fields', '')}({items})"
    if isinstance(value, enum.EnumType):
        return repr(list(value))
    return repr(value) if is_data(value) else getattr(value, "__name__", type(value).__name__)


def _brief(text: str) -> str:
    if len(text) <= 80:
        return text
    return f"{text[:40]}... (digest {hashlib.sha256(text.encode()).hexdigest()[:12]})"
