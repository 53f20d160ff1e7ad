"""The building blocks of validated input: tables, numbers, paths, and their error messages."""

import contextlib
import contextvars
import functools
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, ParamSpec, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    create_model,
    model_validator,
)

from mucells.errors import InputError, KeyedError, suggestion
from mucells.support.contexts import holding
from mucells.support.units import measure_in

# Beyond this, a number is a slip of the hand, and products of a few would overflow.
LARGEST = 1e12
# In a file or on the command line, this text stands for None.
NONE = "none"
LARGEST_NAMED_FILE = 1_000_000_000
_MOST_PROBLEMS = 5
_NO_DEFAULT = inspect.Parameter.empty

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_folder: contextvars.ContextVar[Path] = contextvars.ContextVar("folder", default=Path())


def _as_number(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        raise InputError(f"should be a number, not {str(value).lower()}")
    if isinstance(value, str) and re.fullmatch(r"\s*[-+]?\d+,\d+\s*", value):
        advice = f"write {value.replace(',', '.').strip()}, with a decimal point"
        if re.search(r",\d{3}\s*$", value):
            advice += f", or {value.replace(',', '').strip()}, with no separator"
        raise InputError(advice)
    if typed := measure_in(value):
        raise InputError(f'should be a plain number, with no unit, but is "{typed}"')
    return value.item() if isinstance(value, np.generic) else value


def is_none(value: Any) -> bool:
    return isinstance(value, str) and value == NONE


def as_list(value: Any) -> Any:
    """Let one item stand for a list of one."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return value if isinstance(value, list | tuple | range) else [value]


def _above_zero(value: float) -> float:
    if value < 1 / LARGEST:
        raise InputError(f"should be greater than 0 (at least {1 / LARGEST:g}), but is {value:g}")
    return value


Number = Annotated[
    float, Field(ge=-LARGEST, le=LARGEST, allow_inf_nan=False), BeforeValidator(_as_number)
]
NonNegative = Annotated[
    float, Field(ge=0, le=LARGEST, allow_inf_nan=False), BeforeValidator(_as_number)
]
"""A number from zero on."""
Positive = Annotated[Number, AfterValidator(_above_zero)]
"""A number above zero."""
Share = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False), BeforeValidator(_as_number)]
Whole = Annotated[int, Field(ge=-(2**63), lt=2**63), BeforeValidator(_as_number)]
Count = Annotated[Whole, Field(ge=1)]
Point = Annotated[tuple[Number, Number], BeforeValidator(as_list)]
"""Two numbers."""
Numbers = Annotated[tuple[Number, ...], BeforeValidator(as_list)]
"""A list of numbers, which a rule gets as an array."""
Label = Annotated[str, Field(min_length=1, max_length=200)]
Labels = Annotated[tuple[Label, ...], BeforeValidator(as_list)]


class Table(BaseModel):
    """A table of a scenario. It cannot be changed, and it knows every key that it may have."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and cls.model_config["extra"] == "forbid":
            cls.check_keys(given)
        return given

    @classmethod
    def check_keys(cls, given: Iterable[str], also: Iterable[str] = ()) -> None:
        known = [*cls.model_fields, *also]
        for key in given:
            if key not in known:
                raise KeyedError(key, f"unknown key. {suggestion(str(key), known)}")

    def entries(self) -> dict[str, Any]:
        declared = {key: getattr(self, key) for key in type(self).model_fields}
        return declared | (self.model_extra or {})

    def for_rebuilding(self) -> dict[str, Any]:
        """The keys from which to make a changed copy."""
        return self.given()

    def written(self) -> dict[str, Any]:
        """The entries for a file, in which a key that is None is left out."""
        return self.entries()

    def given(self) -> dict[str, Any]:
        """The keys that were given, with nested tables left as they are."""
        return {key: value for key, value in self.entries().items() if key in self.model_fields_set}


def paths_relative_to(folder: Path) -> contextlib.AbstractContextManager:
    return holding(_folder, folder)


def existing_file(path: str | Path) -> Path:
    """The absolute path of a file that a scenario names."""
    try:
        found = (_folder.get() / Path(path).expanduser()).resolve()
        size = found.stat().st_size if found.is_file() else None
        if size is not None:
            found.open("rb").close()
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{str(path)[:200]!r} is not a usable path: {cause}") from None
    if size is None:
        advice = "A path is relative to the scenario file."
        if re.search(r"[\\\x07-\x0d]", str(path)):
            advice = "Write a path with / in place of \\."
        raise InputError(f"there is no file {found}. {advice}")
    if size > LARGEST_NAMED_FILE:
        raise InputError(f"{found.name} has {size:,} bytes. The most is {LARGEST_NAMED_FILE:,}.")
    return found


File = Annotated[Path, AfterValidator(existing_file)]


def problems(error: ValidationError) -> list[KeyedError]:
    """Each fault that pydantic found, with its dotted key and in plain words."""
    found = []
    for fault in error.errors()[:_MOST_PROBLEMS]:
        key, cause = [str(part) for part in fault["loc"]], fault.get("ctx", {}).get("error")
        if isinstance(cause, KeyedError):
            key, problem = [*key, str(cause.key)], cause.problem
        else:
            problem = str(cause) if cause else _describe(fault)
        found.append(KeyedError(".".join(key) or "scenario", problem))
    # pydantic counts only valid items, so a list with a bad item seems too short as well.
    return [e for e in found if not any(other.key.startswith(f"{e.key}.") for other in found)]


def _describe(fault: Any) -> str:
    given = fault["input"]
    if fault["type"] == "missing":
        return "is missing"
    if fault["type"] == "tuple_type" and isinstance(given, dict):
        return f"should be a list of tables: write [[{fault['loc'][-1]}]], with double brackets"
    if fault["type"] == "model_type":
        wanted = "should be a table of keys"
        if isinstance(given, list):
            return f"{wanted}: write [{fault['loc'][-1]}], with single brackets"
    else:
        wanted = fault["msg"].removeprefix("Input ").replace("Tuple", "the list")
        wanted = wanted.replace("valid tuple", "list").replace(" after validation", "")
        wanted = re.sub(r", unable to parse.*", "", wanted)
    if fault["type"] in ("too_long", "too_short"):
        return wanted
    shown = repr(given)
    return f"{wanted}, but is {shown if len(shown) < 60 else shown[:57] + '...'}"


@contextlib.contextmanager
def first_problem(name: str = "") -> Iterator[None]:
    """Turn a failed validation into a `KeyedError`. `name` is that of a single value."""
    try:
        yield
    except ValidationError as error:
        first = problems(error)[0]
        raise KeyedError(name or first.key, first.problem) from None


def table_of(name: str, keys: dict[str, tuple[Any, Any]]) -> type[Table]:
    """A table from each key's type and default. `inspect.Parameter.empty` means no default."""
    fields: dict[str, Any] = {
        key: (kind, Field(... if default is _NO_DEFAULT else default, validate_default=True))
        for key, (kind, default) in keys.items()
    }
    return create_model(name, __base__=Table, **fields)


def checked(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Validate a function's keyword-only arguments like the keys of a table."""
    parameters = inspect.signature(function).parameters.values()
    table = table_of(function.__name__, {p.name: (p.annotation, p.default) for p in parameters})

    @functools.wraps(function)
    def call(*args: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with first_problem():
            values = dict(table.model_validate(keywords))
        return function(*args, **values)

    return call
