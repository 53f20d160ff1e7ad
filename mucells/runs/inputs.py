"""The copies of rule files, pictures and arrays that make a run folder stand alone."""

import contextlib
import hashlib
import io
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mucells.arena.images import by_brightness_alone
from mucells.errors import InputError, naming, warn
from mucells.plugins.definition import Definition, defined
from mucells.plugins.files import from_file
from mucells.plugins.fingerprint import fingerprint
from mucells.plugins.outside import values_read, with_helpers
from mucells.plugins.parameters import Pixels
from mucells.plugins.source import module_source
from mucells.plugins.syntax import syntax_of
from mucells.runs import bytecode
from mucells.runs.folder import INFO, INPUTS
from mucells.scenario import Scenario, files
from mucells.support.files import whole_file
from mucells.validation import paths_relative_to

_MOST_NUMBERS_INLINE = 2000


@contextlib.contextmanager
def _sparing_the_programs_rules() -> Iterator[None]:
    """A copy defines its rule under the name of the original."""
    before = dict(defined)
    try:
        yield
    finally:
        defined.update(before)


class Inputs:
    """`listed` describes each copy by its path in the folder, and is kept in `run.json`.

    An entry has the copy's `sha256`, and the `original` file or the `rule` that it was made from.
    `helpers` has the digests of other Python files that a rule file calls, which are not copied.
    `values` has, for each rule in it, what that read from outside at the latest checkpoint. The
    copy of a script's rule is `superseded` when those values have led to a later copy.
    A picture whose entry lacks `labels` was read by its brightness alone, and stays so.
    """

    def __init__(self, folder: Path, listed: dict[str, dict[str, Any]] | None = None) -> None:
        self.folder, self.listed = folder, dict(listed or {})
        self._names: dict[Path | Definition, str] = {}
        self._values: dict[Definition, dict[str, str]] = {}
        self._unwritten: dict[str, bytes] = {}

    def keys_of(self, scenario: Scenario, *, defaults: bool = False) -> dict[str, Any]:
        """The scenario as plain values that name the copies. `write` then makes those."""
        return files.plain(scenario, defaults=defaults, name_of=self._name_of)

    def note_changed_values(self) -> bool:
        """Whether a rule reads other values than before, so that `keys_of` is out of date."""
        changed = [rule for rule, values in self._values.items() if _values_of(rule) != values]
        for rule in changed:
            file, _, name = self._names[rule].rpartition(":")
            if self.listed[file]["sha256"] is None:
                self._note_values(rule, file, name)
                continue
            self._names[rule] = self._rule(rule)
            if not self._names[rule].startswith(f"{file}:"):
                self.listed[file] = self.listed[file] | {"superseded": True}
        return bool(changed)

    def write(self) -> None:
        for name, content in self._unwritten.items():
            with whole_file(self.folder / name) as file:
                file.write(content)
        self._unwritten = {}

    @_sparing_the_programs_rules()
    def check(self) -> None:
        """Refuse a copy that has changed, and tell of an original that has."""
        for name, entry in self.listed.items():
            copy, digest, rule = self.folder / name, entry["sha256"], entry.get("rule")
            if digest is None:
                if not (copy.is_file() or self._is_alone(rule)):
                    raise InputError(
                        f"several rules or fields are called '{rule}', and their source could not "
                        f"be stored. Write each to its own file, this one to {copy}."
                    )
                if not (copy.is_file() or rule in defined):
                    raise InputError(
                        f"the source of '{rule}' could not be stored. Define it and call "
                        f"mucells.resume in the same program, or write it to {copy}."
                    )
                continue
            used = {str(copy): digest} | entry.get("helpers", {})
            for path, wanted in used.items():
                if (found := _digest_of(Path(path))) != wanted and (found or path == str(copy)):
                    raise InputError(
                        f"{path} {'has changed' if found else 'is missing'} since the run began. "
                        "Put it back as it was, or start a new run."
                    )
            if entry.get("superseded"):
                continue
            original, now = entry.get("original"), None
            if original:
                now = _digest_of(Path(original))
            elif rule in defined and defined[rule].reference == rule and self._is_alone(rule):
                original, source = f"'{rule}'", module_source(defined[rule])
                now = source and _digest(source.encode())
            if now not in (None, digest):
                warn(f"{original} has changed since the run began. It goes on with {copy}.")
        for name, entry in self.listed.items():
            if not entry.get("superseded"):
                self._check_values(name, entry)

    @_sparing_the_programs_rules()
    def scenario_of(self, keys: dict[str, Any]) -> Scenario:
        """The reverse of `keys_of`. It runs the rule files."""
        for name, entry in self.listed.items():
            if definition := self._in_this_program(name, entry):
                self._names[definition] = reference = f"{name}:{entry['rule']}"
                self._values[definition] = _values_of(definition)
                keys = _replaced(keys, reference, definition)
        older = (self.folder / name for name, entry in self.listed.items() if "labels" not in entry)
        with paths_relative_to(self.folder), naming(self.folder / INFO), by_brightness_alone(older):
            return Scenario(**keys)

    def _check_values(self, name: str, entry: dict[str, Any]) -> None:
        for rule, then in entry.get("values", {}).items():
            own = self._in_this_program(name, entry)
            definition = own or from_file(f"{self.folder / name}:{rule}")
            now = _values_of(definition)
            if bytecode.CODE in then:
                now[bytecode.CODE] = bytecode.released_code(definition)
            if entry["sha256"] is None and not own:
                continue  # the user has written the copy, and may have named things otherwise
            for what in sorted(then.keys() & now.keys()):
                if then[what] != now[what]:
                    raise InputError(
                        f"in the rule '{rule}', {what} is {now[what]}, but the run in "
                        f"{self.folder} had {then[what]}. Put it back, or start a new run."
                    )

    def _in_this_program(self, name: str, entry: dict[str, Any]) -> Definition | None:
        """A script's rule that can stand for its copy, and so goes on following its values."""
        definition = defined.get(entry.get("rule", ""))
        if entry["sha256"] is None:
            return None if (self.folder / name).is_file() else definition
        if definition and definition.reference == definition.name and not entry.get("superseded"):
            source = module_source(definition)
            return definition if source and _digest(source.encode()) == entry["sha256"] else None
        return None

    def _is_alone(self, rule: str | None) -> bool:
        in_use = (entry for entry in self.listed.values() if not entry.get("superseded"))
        return sum(entry.get("rule") == rule for entry in in_use) == 1

    def _name_of(self, value: Any) -> str | None:
        if isinstance(value, np.ndarray) and value.ndim == 2 and value.size > _MOST_NUMBERS_INLINE:
            np.save(content := io.BytesIO(), value)
            return self._add("array.npy", content.getvalue())
        if isinstance(value, Pixels):
            return self._name_of(value.path or value.levels)
        if not (isinstance(value, Path) or (isinstance(value, Definition) and not value.built_in)):
            return None
        # Each is read once, so that an edit during the run does not reach the folder.
        if value not in self._names:
            self._names[value] = (
                self._copy(value, labels=True) if isinstance(value, Path) else self._rule(value)
            )
        return self._names[value]

    def _copy(self, path: Path, content: bytes | None = None, **notes: Any) -> str:
        try:
            return self._add(path.name, content or path.read_bytes(), original=str(path), **notes)
        except OSError as error:
            raise InputError(f"cannot copy {path} into the run folder: {error.strerror}") from None

    def _rule(self, definition: Definition) -> str:
        file, _, name = definition.reference.rpartition(":")
        if file:
            called = {f.__code__.co_filename for f in with_helpers(definition.function)} - {file}
            helpers = {path: _digest_of(Path(path)) for path in sorted(called)}
            copy = self._copy(Path(file), definition.file_content, helpers=helpers)
        else:
            source = module_source(definition)
            copy = self._add(f"{name}.py", source.encode() if source else None, rule=name)
        self._note_values(definition, copy, name)
        return f"{copy}:{name}"

    def _note_values(self, definition: Definition, copy: str, name: str) -> None:
        self._values[definition] = values = _values_of(definition)
        # A new entry, by which the journal sees that there is something to write.
        entry = {key: value for key, value in self.listed[copy].items() if key != "superseded"}
        self.listed[copy] = entry | {"values": entry.get("values", {}) | {name: values}}

    def _add(self, name: str, content: bytes | None, **notes: Any) -> str:
        digest = None if content is None else _digest(content)
        for taken, entry in self.listed.items():
            if digest and entry["sha256"] == digest:
                return taken
        numbered = (Path(name).with_stem(f"{Path(name).stem}-{n}").name for n in itertools.count(2))
        paths = (f"{INPUTS}/{free}" for free in itertools.chain([name], numbered))
        path = next(p for p in paths if p.lower() not in map(str.lower, self.listed))
        self.listed[path] = {"sha256": digest, **notes}
        if content is not None:
            self._unwritten[path] = content
        return path


def _values_of(definition: Definition) -> dict[str, str]:
    found, functions = dict[str, str](), []
    for part in (part for part in definition.parts if not part.built_in):
        whose = "" if part is definition else f" of '{part.name}'"
        found |= {name + whose: value for name, value in values_read(part.function).items()}
        functions += with_helpers(part.function, jitted_too=True)
    own = (f for f in functions if not str(f.__module__).startswith("mucells."))
    return found | {"the code": fingerprint([syntax_of(f).digest for f in own])}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest_of(path: Path) -> str | None:
    try:
        return _digest(path.read_bytes())
    except OSError:
        return None


def _replaced(value: Any, old: str, new: Any) -> Any:
    if isinstance(value, dict):
        return {key: _replaced(item, old, new) for key, item in value.items()}
    if isinstance(value, list):
        return [_replaced(item, old, new) for item in value]
    return new if value == old else value
