"""Write files whole or not at all, and remove them, with the care that Windows needs."""

import contextlib
import functools
import os
import re
import shlex
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from mucells.errors import InputError

# Windows refuses to move or remove a file while a reader or a virus scanner has it open.
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 1, 2)


class CannotWrite(InputError):
    """The disk is full, or the system refuses a write for another reason."""


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Name the file in a failure, which the system does only if it cannot be opened."""
    try:
        yield
    except OSError as error:
        raise CannotWrite(
            f"cannot write {path}: {error.strerror or error}. What was written before is intact. "
            "Make room or allow writing, close any program that has the file open, or use a folder "
            "on another disk."
        ) from error


def partial_of(path: Path) -> Path:
    # Parquet readers skip names that begin with a dot.
    return path.with_name(f".{path.name}.partial")


@contextlib.contextmanager
def whole_path(path: Path) -> Iterator[Path]:
    """A hidden path to write to, which takes the place of `path` once all has gone well."""
    partial = partial_of(path)
    try:
        with writing(path):
            path.parent.mkdir(exist_ok=True)
            yield partial
            replace(partial, path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    with whole_path(path) as partial, partial.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())  # or a power cut could leave the name without the content


def write(path: Path, content: bytes) -> None:
    with whole_file(path) as file:
        file.write(content)


def write_all(folder: Path, contents: Mapping[str, bytes | None]) -> None:
    """The files of one result. None stands for one that this result lacks."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        remove(folder / name) if content is None else write(folder / name, content)


def save_figure(figure: Any, path: Path) -> None:
    with whole_file(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower())


def replace(source: Path, target: Path) -> None:
    _patiently(lambda: source.replace(target))


def remove(*paths: Path) -> None:
    """Files or whole folders, in this order, as far as they exist."""
    for path in paths:
        is_folder = path.is_dir() and not path.is_symlink()
        with writing(path), contextlib.suppress(FileNotFoundError):
            _patiently(functools.partial(shutil.rmtree, path) if is_folder else path.unlink)


def quoted(word: object) -> str:
    """As one argument of a command that the user may paste into a shell."""
    text = str(word)
    if sys.platform != "win32":
        return shlex.quote(text)
    # cmd.exe knows no single quotes. PowerShell takes double ones too.
    return text if re.fullmatch(r"[\w.:\\/-]+", text) else f'"{text}"'


def _patiently(action: Callable[[], object]) -> None:
    for pause in _PAUSES:
        try:
            action()
        except PermissionError:
            time.sleep(pause)
        else:
            return
    action()
