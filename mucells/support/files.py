"""Everyday operations that need more care on Windows."""

import contextlib
import re
import shlex
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path

# Windows refuses to move or remove a file while a reader or a virus scanner has it open.
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 1, 2)


def replace(source: Path, target: Path) -> None:
    _patiently(lambda: source.replace(target))


def remove(file: Path) -> None:
    _patiently(lambda: file.unlink(missing_ok=True))


def remove_folder(folder: Path) -> None:
    with contextlib.suppress(FileNotFoundError):
        _patiently(lambda: shutil.rmtree(folder))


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
