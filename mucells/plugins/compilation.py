"""Turn a user's function into a jitted one, and numba's complaints into a sentence."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from mucells.jit.compiling import INTERNAL
from mucells.jit.whole_numbers import CheckedCompiler
from mucells.plugins.freezing import frozen


def jitted(function: Callable) -> Any:
    """The function, ready to compile, and with it the helpers that it calls."""
    options = INTERNAL | {"pipeline_class": CheckedCompiler}
    jit = numba.njit(forceinline=True, boundscheck=True, error_model="numpy", **options)
    copy, code = frozen(function, jit), function.__code__
    # The driver passes every parameter, and by position.
    positional = code.co_argcount + code.co_kwonlyargcount
    copy.__code__ = code.replace(co_argcount=positional, co_kwonlyargcount=0)
    copy.__defaults__ = copy.__kwdefaults__ = None
    return jit(copy)


def explain(error: Exception, function: Callable) -> tuple[str, int | None]:
    """The cause of a failed compilation, and its line in the function if there is one."""
    report = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    file = function.__code__.co_filename
    own_lines = {line for _, _, line in function.__code__.co_lines()}
    places = re.findall(rf'{re.escape(Path(file).name)}(?:", line | \()(\d+)', report)
    line = next((int(place) for place in places if int(place) in own_lines), None)

    lines = [text.strip() for text in report.splitlines()]
    cause = next((text for text in lines if text and not text.startswith("Failed in")), "")
    if cause.startswith("No implementation of function"):
        call = next((text[4:] for text in lines if text.startswith(">>> ")), cause)
        cause = f"there is no {call}"
    elif unknown := re.match(r"Untyped global name '(\w+)'", cause):
        cause = f"compiled code cannot use '{unknown[1]}'. Use numbers, math and numpy"
    cause = re.sub(r"Literal\[\w+\]\((.*?)\)", r"\1", cause).replace("unicode_type", "text")
    cause = re.sub(r"Module\(<module '<?([\w.]+)>?'.*", r"\1", cause)
    cause = re.sub(r"module '<(\w+)>'", r"\1", cause)
    return f"it does not compile: {cause[:200] or type(error).__name__}", line
