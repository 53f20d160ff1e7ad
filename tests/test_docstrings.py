"""Every public function, constructor and method explains its arguments and its result."""

import dataclasses
import importlib
import inspect
import re

import pytest

from mucells.jit.structs import Struct
from mucells.validation import Table
from tests.promises.surface import public_names

MACHINERY = Struct, Table  # base classes whose methods users do not call


def section(docstring, *titles):
    pattern = rf"^(?:{'|'.join(titles)}):\n((?: {{4}}.*\n?|\n)+)"
    return "".join(re.findall(pattern, docstring, re.MULTILINE))


def explained(docstring, *titles):
    entry = r"^ {4}\**(\w+)(?: \(.*?\))?:\s+\S"
    return re.findall(entry, section(docstring, *titles), re.MULTILINE)


def faults(function, docstring):
    signature = inspect.signature(function)
    arguments = [name for name in signature.parameters if name not in ("self", "cls")]
    listed = explained(docstring, "Args")
    found = [f"Args lacks {name}" for name in arguments if name not in listed]
    found += [f"Args has {name}, which is no argument" for name in listed if name not in arguments]
    gives_nothing = function.__name__ == "__init__" or signature.return_annotation in (None, "None")
    if not gives_nothing and not section(docstring, "Returns", "Yields"):
        found.append("there is no Returns")
    return found if docstring else ["there is no docstring"]


def public_objects():
    for package, names in public_names().items():
        module = importlib.import_module(package)
        for name in names:
            value = getattr(module, name)
            value = getattr(value, "f", value)  # the function of a Solara component
            if inspect.isfunction(value) or inspect.isclass(value):
                yield pytest.param(value, id=f"{package}.{name}")


def class_faults(cls):
    docstring = inspect.getdoc(cls) or ""
    own = [base for base in cls.mro() if base.__module__.startswith("mucells")]
    own = [base for base in own if base not in MACHINERY]
    found, fields = [], []
    if dataclasses.is_dataclass(cls) or hasattr(cls, "_fields"):
        listed = explained(docstring, "Args", "Attributes")
        fields = [name for name in inspect.signature(cls).parameters if name[0] != "_"]
        found += [f"Attributes lacks {name}" for name in fields if name not in listed]
    elif any("__init__" in vars(base) for base in own):
        found += faults(cls.__init__, docstring)
    for name in sorted(
        {name for base in own for name in vars(base) if not name.startswith(("_", "model_"))}
    ):
        method = None if name in fields else getattr(cls, name, None)
        if inspect.isfunction(method) or inspect.ismethod(method):
            found += [f"{name}: {fault}" for fault in faults(method, inspect.getdoc(method) or "")]
    return found


@pytest.mark.parametrize("value", list(public_objects()))
def test_the_docstring_explains_the_arguments_and_the_result(value):
    if inspect.isclass(value):
        assert class_faults(value) == []
    else:
        assert faults(value, inspect.getdoc(value) or "") == []


def test_what_is_missing_or_stale_is_noticed():
    def speed(tracks, *, lag=1) -> float: ...

    whole = "Speed.\n\nArgs:\n    tracks: A table.\n    lag: A time.\n\nReturns:\n    A speed."
    assert faults(speed, whole) == []
    assert faults(speed, whole.replace("lag: A time.", "lag:")) == ["Args lacks lag"]
    assert faults(speed, whole.replace("lag", "gap"))[1] == "Args has gap, which is no argument"
    assert faults(speed, whole.partition("Returns")[0]) == ["there is no Returns"]
