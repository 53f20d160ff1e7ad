"""Rules and fields from a user's own Python file."""

import functools
import traceback
from pathlib import Path
from typing import Any

from mucells.errors import InputError, suggestion
from mucells.plugins.definition import Definition, defined
from mucells.plugins.fingerprint import fingerprint
from mucells.plugins.syntax import compiled
from mucells.support.text import decode
from mucells.validation import existing_file


def from_file(reference: str) -> Definition:
    """The definition that "file.py:name" means."""
    path, name = file_and_name(reference)
    scope = scope_of(path)
    found = scope.get(name)
    if isinstance(found, Definition):
        return found
    if callable(found):
        raise InputError(
            f"'{name}' in {path.name} needs @mucells.contact_rule, @mucells.field or another of "
            "the decorators on the line above it"
        )
    names = [key for key, value in scope.items() if isinstance(value, Definition)]
    raise InputError(f"{path.name} defines no '{name}'. {suggestion(name, names)}")


def file_and_name(reference: str) -> tuple[Path, str]:
    file, _, name = reference.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(f"write '{reference}' as file.py:name")
    return existing_file(file), name


def scope_of(path: Path) -> dict[str, Any]:
    """What a user's file defines at present. It is run anew, since it may read other files."""
    content = path.read_bytes()
    scope = _run(path, content)
    earlier = _earlier(path, content)
    for name, value in scope.items():
        if isinstance(value, Definition) and not value.built_in:
            value.reference, value.file_content = f"{path}:{name}", content
            if name in earlier and fingerprint(earlier[name]) == fingerprint(value):
                scope[name] = defined[value.name] = earlier[name]  # which is compiled already
            earlier[name] = scope[name]
    return scope


@functools.lru_cache(maxsize=64)
def _earlier(_path: Path, _content: bytes) -> dict[str, Definition]:
    return {}


def _run(path: Path, content: bytes) -> dict[str, Any]:
    scope: dict[str, Any] = {"__name__": "_mucells_user_file", "__file__": str(path)}
    try:
        exec(compiled(decode(content), str(path)), scope)
    except InputError:
        raise
    except SyntaxError as error:
        raise InputError(f"{path.name}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        line = f", line {frames[-1].lineno}" if frames else ""
        raise InputError(f"{path.name}{line}: {type(error).__name__}: {error}") from None
    return scope
