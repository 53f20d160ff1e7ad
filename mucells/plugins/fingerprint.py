"""A digest of settings, code and file contents, the same in every process and on every Python.

It tells whether a rule must be compiled again, and whether stored runs are of the same study.
"""

import argparse
import enum
import functools
import hashlib
import inspect
import numbers
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from mucells.plugins.outside import as_text, is_data, named, python_of, reads, with_helpers
from mucells.plugins.parameters import Pixels
from mucells.plugins.syntax import syntax_of
from mucells.validation import Table

Contents = Callable[[Any], Iterable[Any]]


def contents_of(value: Any) -> Iterable[Any]:
    """What decides how a value acts. A library's function or object counts by its name."""
    match value:
        case _ if hasattr(type(value), "fingerprinted_as"):
            return value.fingerprinted_as()
        case np.ndarray() | np.generic():
            return [value.tolist()]
        case list() | tuple() | range():
            return [len(value), *value]
        case set() | frozenset():
            return sorted(map(fingerprint, value))
        case dict():
            return sorted(value.items(), key=lambda item: str(item[0]))
        case Table():
            entries = {key: v for key, v in value.entries().items() if key != "description"}
            return [not_default(entries, type(value).model_fields)]
        case Path():
            return [value.read_bytes() if value.is_file() else value.name]
        case Pixels():
            return [value.levels.shape, value.levels.tobytes()]
        case shapely.Geometry():
            return [value.wkb]
        case functools.partial():
            return [value.func, value.args, value.keywords]
        case pd.DataFrame() | pd.Series():
            return [value.to_csv()]
        case MethodType():
            return [value.__func__, value.__self__]
        case numbers.Number() | enum.Enum():
            return [repr(value)]
        case property() | staticmethod() | classmethod() | functools.cached_property():
            return [getattr(value, name, None) for name in ("fget", "__func__", "func")]
        case SimpleNamespace() | argparse.Namespace():
            return [vars(value)]
    return _users_own(value) if is_users(value) else [name_of(value)]


def fingerprint(value: Any, contents: Contents = contents_of) -> str:
    """Seeds are derived from it, so that of plain numbers, texts and lists must never change."""
    digest = hashlib.blake2b(digest_size=8)
    for leaf in _leaves(value, contents, ()):
        digest.update((leaf if isinstance(leaf, bytes) else repr(leaf).encode()) + b"\0")
    return digest.hexdigest()


def compiled_from(function: Callable, *, in_place: bool = False) -> list[Any]:
    """The code and constants of a rule and its helpers.

    `in_place` is cheap enough for each frame: a large array counts by its address, and a class by
    its name.
    """
    return [
        [
            syntax_of(each).digest,
            as_text([each.__defaults__, *(each.__kwdefaults__ or {}).values()], in_place),
            {name: as_text(value, in_place) for name, value in reads(each).items()},
            *(() if in_place else filter(inspect.isclass, reads(each).values())),
        ]
        for each in with_helpers(function, jitted_too=True)
        if each is function or not str(each.__module__).startswith("mucells.")
    ]


def not_default(entries: dict[str, Any], fields: dict[str, Any]) -> dict[str, str]:
    """So a key that a later release adds, with a default, changes no fingerprint."""
    prints = {key: fingerprint(value) for key, value in entries.items()}
    return {key: own for key, own in prints.items() if own != _of_default(fields.get(key))}


def is_users(value: Any) -> bool:
    """Whether it is, or comes from, a module that a worker cannot be expected to import."""
    name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    name = name or type(value).__module__
    if (package := name.partition(".")[0]) == "mucells" or package in sys.stdlib_module_names:
        return False
    if name == "__main__" or name not in sys.modules:
        return True
    file = vars(sys.modules[name]).get("__file__") or ""
    installed = ("site-packages", "dist-packages", sysconfig.get_path("stdlib"))
    return file.endswith(".py") and not any(place in file for place in installed)


def name_of(value: Any) -> str:
    return getattr(value, "__name__", type(value).__name__)


def _leaves(value: Any, contents: Contents, callers: tuple[int, ...]) -> Iterator[Any]:
    if value is None or isinstance(value, bool | str | bytes):
        yield value
    elif isinstance(value, int | float):
        yield int(value) if value % 1 == 0 else float(value)
    elif id(value) not in callers:
        callers += (id(value),) * (not isinstance(value, list | tuple | dict | MethodType))
        for item in contents(value):
            yield from _leaves(item, contents, callers)


@functools.cache
def _of_default(field: Any) -> str | None:
    has_one = field is not None and not field.is_required()
    return fingerprint(field.get_default(call_default_factory=True)) if has_one else None


def _users_own(value: Any) -> list[Any]:
    if inspect.isfunction(function := python_of(value)):
        values = {name: as_text(v) if _is_plain(v) else v for name, v in named(function).items()}
        return [syntax_of(function).digest, function.__defaults__, function.__kwdefaults__, values]
    if isinstance(value, enum.EnumType):
        return list(value)
    if not isinstance(value, type | ModuleType):
        return [type(value), object.__getstate__(value)]
    members = {key: member for key, member in vars(value).items() if _is_written(key, member)}
    return [getattr(value, "__bases__", ()), members]


def _is_plain(value: Any) -> bool:
    return is_data(value) and not isinstance(value, tuple) and getattr(value, "dtype", 0) != "O"


def _is_written(key: str, member: Any) -> bool:
    """By the user, and not by Python, a dataclass or pickling, which differ between versions."""
    if not (key.startswith("_") and key.endswith("_")):
        return True
    function = inspect.unwrap(member) if callable(member) else None
    if not inspect.isfunction(function) or not is_users(function):
        return False
    origin = f"{key} {function.__module__} {function.__code__.co_qualname}"
    return not any(maker in origin for maker in ("__annotate", "namedtuple_", "__create_fn__"))
