"""Scenario files: finding, reading and writing them."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from mucells import fields, rules
from mucells.arena.geometry import as_wkt
from mucells.errors import InputError, suggestion, warn
from mucells.plugins.definition import OWN, Definition
from mucells.plugins.parameters import Pixels
from mucells.scenario import toml_text
from mucells.support.files import write_all
from mucells.support.text import decode, needs_code_page
from mucells.validation import Table

LARGEST_FILE = 20_000_000
_PACKAGE = Path(__file__).parent.parent
# The gallery is inside the package once installed, and beside it in a checkout.
GALLERY = _PACKAGE / "gallery" if (_PACKAGE / "gallery").is_dir() else _PACKAGE.parent / "scenarios"


def bundled() -> dict[str, Path]:
    return {path.stem: path for path in sorted(GALLERY.glob("*.toml"))}


def find(name: str | os.PathLike[str]) -> Path:
    """The file that a path or a bundled name means. A file of the user's comes first."""
    try:
        path = Path(name).expanduser()
        if path.is_file():
            return path
    except (OSError, RuntimeError) as error:
        raise InputError(f"{str(name)[:200]!r} is not a usable path: {error}"[:400]) from None
    if str(name) in bundled():
        return bundled()[str(name)]
    if path.is_dir():
        inside = path / "scenario.toml"
        wanted = f"Did you mean {inside}?" if inside.is_file() else "Give a file or a bundled name."
        raise InputError(f"{path} is a folder. {wanted}")
    nearby = [str(file) for file in path.parent.glob("*.toml*")]
    raise InputError(
        f"there is no scenario '{name}'. {suggestion(str(name), [*nearby, *bundled()])}"
    )


def copy_bundled(name: str, path: Path) -> None:
    """Write a bundled scenario to `path`, and beside it the gallery's files that it names."""
    if name not in bundled():
        raise InputError(f"there is no bundled scenario '{name}'. {suggestion(name, bundled())}")
    content = bundled()[name].read_bytes()
    needed = [file for file in GALLERY.iterdir() if f'"{file.name}'.encode() in content]
    copies = {path.with_name(file.name): file.read_bytes() for file in needed}
    for copy, wanted in copies.items():
        if copy.exists() and copy.read_bytes() != wanted:
            raise InputError(
                f"'{name}' needs its own {copy.name}, but {copy} exists. Use another folder."
            )
    write_all(path.parent, {path.name: content} | {copy.name: copies[copy] for copy in copies})


def read_text(path: Path) -> str:
    if path.suffix == ".py":
        raise InputError(f"{path} is a script. Run it with: python {path}")
    try:
        if (size := path.stat().st_size) > LARGEST_FILE:
            raise InputError(
                f"{path} has {size:,} bytes, and a scenario file may have {LARGEST_FILE:,}. "
                "Put long lists of positions or levels in files of their own."
            )
        text = decode(content := path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if needs_code_page(content) and (word := _first_guessed_word(text)):
        warn(
            f"{path.name} is not UTF-8, and was read as Windows-1252. If '{word}' is misspelt, "
            "save the file as UTF-8."
        )
    return text


def _first_guessed_word(text: str) -> str:
    lines = (line for line in text.split("\n") if not line.lstrip().startswith("#"))
    words = (word.strip("\"'") for line in lines for word in line.split(" #")[0].split())
    return next((word[:40] for word in words if not word.isascii() and word.isprintable()), "")


def read(path: Path) -> dict[str, Any]:
    return toml_text.parse(read_text(path), path.name)


def is_from_script(use: Any) -> bool:
    return isinstance(use, Definition) and not use.built_in and ":" not in use.reference


def plain(
    value: Any,
    *,
    defaults: bool,
    folder: Path | None = None,
    name_of: Callable[[Any], str | None] | None = None,
) -> Any:
    """A validated value as what TOML and JSON can hold, with paths relative to `folder`.

    `name_of` may give the name of a file to stand for a value.
    """

    def inner(item: Any) -> Any:
        return plain(item, defaults=defaults, folder=folder, name_of=name_of)

    if name_of and (name := name_of(value)):
        return name
    match value:
        case Table():
            entries, given = value.written(), value.model_fields_set
            return inner({k: v for k, v in entries.items() if defaults or k in given})
        case dict():
            return {key: inner(item) for key, item in value.items() if item is not None}
        case list() | tuple():
            return [inner(item) for item in value]
        case np.ndarray() | np.generic():
            return value.tolist()
        case shapely.Geometry():
            return as_wkt(value)
        case Pixels():
            return inner(value.path or value.levels)
        case Path():
            inside = folder is not None and value.is_relative_to(folder)
            return value.relative_to(folder).as_posix() if inside and folder else str(value)
        case Definition():
            file, _, name = value.reference.rpartition(":")
            if is_from_script(value) and name in (*rules.__all__, *fields.__all__):
                return f"{OWN}{name}"
            return f"{inner(Path(file))}:{name}" if file else name
    return value
