"""Dotted keys such as `cells.0.force`: setting them, and knowing which a running model can take."""

import contextlib
import re
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from numbers import Real
from typing import Any

from mucells.errors import InputError, KeyedError, suggestion
from mucells.kernel.state.quantities import PARAMETERS
from mucells.scenario import toml_text
from mucells.validation import NONE, Table

_LIVE_PARAMETERS = "|".join(name for name, given in PARAMETERS.items() if not given.fixed)
_LIVE = re.compile(
    rf"description|duration|time_step|(rules|fields|inflows|outflows)(\..*)?"
    r"|signals\.[^.]+(\.(decay|spreading|noise|at_division))?"
    rf"|mechanics\.(?!collisions).*|arena\.obstacles\.[^.]+\.enabled"
    rf"|cells\.[^.]+\.((spread\.)?({_LIVE_PARAMETERS})|division_rate|division_crowding|death_rate)"
)
_OF_THE_GRID = re.compile(r"fields\.[^.]+\.(spacing|initial_level|initial_region)")
_last_one_counts = ContextVar("last_one_counts", default=False)


def needs_reset(key: str) -> bool:
    """Whether the key shapes the start of a run, so that a running model cannot take it."""
    return not _LIVE.fullmatch(key) or bool(_OF_THE_GRID.fullmatch(key))


def parse_setting(setting: str) -> tuple[str, Any]:
    """The key and value of "KEY=VALUE"."""
    key, equals, text = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(f"write '{setting}' as KEY=VALUE, as in cells.0.force=3")
    return key.strip(), parse_value(text)


def parse_settings(settings: Iterable[str] | None) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in map(parse_setting, settings or ()):
        if found.setdefault(key, value) != value:
            raise InputError(f"{key} is set twice, to {found[key]!r} and to {value!r}. Give one.")
    return found


def parse_value(text: str) -> Any:
    """A value as TOML reads it. Other text stays text, and "none" restores a key's default."""
    try:
        return toml_text.parse(f"value = {text}", "")["value"]
    except InputError:
        return None if text.strip().lower() == NONE else text.strip()


def changed(node: Any, key: str, value: Any, done: int = 0) -> Any:
    """A copy of `node` with the key set. Only the tables on the way to it are taken apart."""
    parts = str(key).split(".")
    if len(parts) > toml_text.DEEPEST:
        raise KeyedError(f"{key[:40]}...", f"has more than {toml_text.DEEPEST} parts")
    if done == len(parts):
        return value
    if parts[0] == "events" and parts[2:done] == ["set"]:  # whose keys have dots of their own
        inner = ".".join(parts[done:])
        others = {k: v for k, v in (node or {}).items() if k != inner}
        return others if value is None else dict(node or {}) | {inner: value}
    part, here = parts[done], ".".join(parts[: done + 1])
    removes = value is None and done == len(parts) - 1
    if isinstance(node, list | tuple):
        items = list(node)
        index = index_in(items, part, here)
        item = items[index] if index < len(items) else None
        items[index : index + 1] = [] if removes else [changed(item, key, value, done + 1)]
        return items
    if not isinstance(node, Table | dict | None):
        raise KeyedError(here, f"'{parts[done - 1]}' is one value, and has no '{part}'")
    table = node.for_rebuilding() if isinstance(node, Table) else dict(node or {})
    if (
        isinstance(node, Table)
        and node.model_config["extra"] == "forbid"
        and part not in node.entries()
    ):
        raise KeyedError(here, f"unknown key. {suggestion(part, node.entries())}")
    current = table.pop(part, node.entries().get(part) if isinstance(node, Table) else None)
    if current is None and parts[done + 1 : done + 2] == ["0"]:
        current = []
    return table if removes else table | {part: changed(current, key, value, done + 1)}


def by_number(node: Any, key: str) -> str:
    """The one spelling of a key, in which the entries of lists go by their numbers."""
    parts = str(key).split(".")
    for depth, part in enumerate(parts):
        if isinstance(node, list | tuple):
            index = index_in(list(node), part, ".".join(parts[: depth + 1]))
            parts[depth], node = str(index), node[index] if index < len(node) else None
        else:
            node = _entries(node).get(part)
    return ".".join(parts)


def is_within(key: str, other: str) -> bool:
    return f"{key}.".startswith(f"{other}.")


class Changes:
    """Those that are made together, of which none may undo an earlier one."""

    def __init__(self) -> None:
        self._made: dict[str, tuple[str, Any]] = {}

    def apply(self, node: Any, key: str, value: Any) -> Any:
        """As `changed`."""
        after, own = changed(node, key, value), by_number(node, key)
        for other, (spelling, earlier) in self._made.items():
            if is_within(other, own) and not (other == own and _is_same(value, earlier)):
                refuse_conflict(key, f"would undo {spelling}, which is set with it. Give only one.")
        self._made[own] = key, value
        table, _, last = own.rpartition(".")
        if value is None and last.isdigit():  # the later entries move up, and take these numbers
            self._made = {k: made for k, made in self._made.items() if not is_within(k, table)}
        return after


def refuse_conflict(key: str, problem: str) -> None:
    if not _last_one_counts.get():
        raise KeyedError(key, problem)


@contextlib.contextmanager
def last_one_counts() -> Iterator[None]:
    """For a stored run, which must go on as it began even if its settings conflict."""
    token = _last_one_counts.set(True)
    try:
        yield
    finally:
        _last_one_counts.reset(token)


def _is_same(one: Any, other: Any) -> bool:
    is_plain = isinstance(one, Real | str) and isinstance(other, Real | str)
    return one is other or (is_plain and one == other)


def index_in(items: list[Any], part: str, here: str) -> int:
    """A list's item by its number or its name. The number after the last adds an item."""
    if re.fullmatch(r"[0-9]{1,9}", part) and int(part) <= len(items):
        return int(part)
    names = [_name(item) for item in items]
    if names.count(part) == 1:
        return names.index(part)
    choices = [f"{index} ({name})" if name else str(index) for index, name in enumerate(names[:12])]
    raise KeyedError(here, f"no such entry. The list has: {', '.join(choices) or 'nothing'}.")


def _entries(item: Any) -> dict[str, Any]:
    return item.entries() if isinstance(item, Table) else item if isinstance(item, dict) else {}


def _name(item: Any) -> str | None:
    table = _entries(item)
    name = table.get("kind") or table.get("name") or table.get("use")
    return getattr(name, "name", name)
