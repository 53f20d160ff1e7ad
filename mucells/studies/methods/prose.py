"""The paragraph and its references. It tells only of what the run used."""

import re
import sys
from collections.abc import Iterator
from typing import Any

import mucells
from mucells.formats.notes import counted
from mucells.plugins.definition import ROLES
from mucells.studies.methods.parameters import shown_in
from mucells.studies.methods.protocol import ENTRIES, FILE, Protocol
from mucells.support.scale import TIME

PAPER = (
    "Jonathan E. Ron and Nir S. Gov, The Motile-Units model: Interacting spins model of cell "
    "polarization and motility."
)
_SOLVER = "Steinman and Buttenschön, arXiv:2410.04512"
_CITATION = re.compile(r"\(([A-Z][^()]* (?:19|20)\d\d\b[^()]*)\)")

_CELL = (
    "Cells followed the motile-units model (Ron and Gov): each is a rigid disk whose rim has units "
    "that switch between active and passive. Active units push, and drive a flow that sweeps an "
    "inhibitor to the rear, where it switches units off. Switching followed Gillespie's method, "
    "and a cell's velocity was its mobility times the force on it."
)
_ARENAS = {
    "plane": "on an unbounded plane",
    "periodic": "in a rectangle with periodic edges",
    "image": "within hard walls traced from an image",
}
# Each is said if a key that matches is ever other than zero.
_LAWS = {
    r"cells\.\d+\.coupling": "Neighbouring units were coupled.",
    r"cells\.\d+\.spread\..*": "Parameters with a spread were log-normal, and drawn at birth.",
    r"cells\.\d+\.jitter": "A random force (jitter) gave the centre a diffusion constant.",
    r"mechanics\.(pairs\.\d+\.)?adhesion": (
        "Cells adhered across a gap of up to the adhesion range, most strongly at half of it."
    ),
    r"mechanics\.(pairs\.\d+\.)?friction": (
        "Friction between touching cells was proportional to their relative velocity, and all "
        f"velocities were solved together by conjugate gradients ({_SOLVER})."
    ),
    r"cells\.\d+\.growth_rate": "Growth added area in proportion to the growth rate.",
    r"cells\.\d+\.division_area": (
        "A cell divided on reaching its division area, and its daughters shared that area equally."
    ),
    r"cells\.\d+\.division_rate": "Cells divided at random, at the division rate.",
    r"cells\.\d+\.division_crowding": "Crowded cells did not divide.",
    r"cells\.\d+\.death_rate": "Cells died at random, at the death rate.",
    r"inflows\.\d+\.rate": "Cells arrived in the regions of the inflows.",
    r"outflows\.\d+\.region": "Cells were removed in the regions of the outflows.",
}
_RESPONSES = {
    "activation": "acted on the rate at which units switch on",
    "force": "acted on the force of active units",
    "grip": "set the level of ligand",
    "nothing": "acted only through rules",
}
_GRIP = (
    "On the ligand level H a unit had the grip 2H/(1 + H), the cell shared its force among its "
    "units by their grip, and its drag was multiplied by (1 + mean H)/2."
)


def paragraph(protocol: Protocol) -> str:
    parts = _opening, _laws, _rules, _fields, _events, _running
    return " ".join(dict.fromkeys(sentence for part in parts for sentence in part(protocol)))


def references(protocol: Protocol) -> list[str]:
    """Those of built-in rules and fields are the ones that their modules cite."""
    found = [_SOLVER] * (_SOLVER in paragraph(protocol))
    for table, kind in ENTRIES.items():
        for _, entry in protocol.used(table):
            if FILE not in entry and (definition := protocol.definition(entry, kind)):
                found += _cited(definition.function.__module__)
    return [PAPER, *(f"{each}." for each in dict.fromkeys(found))]


def _cited(module: str) -> list[str]:
    return _CITATION.findall(" ".join((sys.modules[module].__doc__ or "").split()))


def _opening(protocol: Protocol) -> Iterator[str]:
    keys = protocol.keys
    version = protocol.info.get("versions", {}).get("mucells", mucells.__version__)
    title = f" of “{keys['description']}”" if keys.get("description") else ""
    yield f"The simulation{title} used mucells {version}."
    yield _CELL
    counts = {
        kind["kind"]: len(kind["positions"]) if "positions" in kind else kind.get("count", 1)
        for kind in keys["cells"]
    }
    cells = [f"{counted(count, 'cell')} of the kind “{kind}”" for kind, count in counts.items()]
    shape, obstacles = keys["arena"]["shape"], keys["arena"].get("obstacles", ())
    walls = sum(obstacle.get("enabled", True) for obstacle in obstacles)
    arena = _ARENAS.get(shape, f"in a {shape} with hard walls")
    arena += f", and with {counted(walls, 'obstacle')}" if walls else ""
    yield f"The run began with {_listed(cells)}, {arena}."
    if not keys["mechanics"].get("collisions", True):
        yield "Cells passed through each other."
    elif sum(counts.values()) > 1 or _has(protocol, r".*\.division_(rate|area)|inflows\..*"):
        yield "Overlapping cells repelled in proportion to their overlap."


def _laws(protocol: Protocol) -> Iterator[str]:
    yield from (law for pattern, law in _LAWS.items() if _has(protocol, pattern))
    signals = {s["name"]: s for _, _, keys in protocol.stages for s in keys.get("signals", ())}
    if signals:
        names = [f"“{name}” (per {each.get('per', 'cell')})" for name, each in signals.items()]
        yield f"Cells carried the signal{'s' * (len(names) > 1)} {_listed(names)}."
        yield "A signal s obeyed ds/dt = production − decay × s."
        if _has(protocol, r"signals\.\d+\.noise"):
            yield "Its noise added an independent Wiener term."


def _rules(protocol: Protocol) -> Iterator[str]:
    for number, entry in protocol.used("rules"):
        if role := ENTRIES["rules"].formulas.get(entry["use"]):
            when = f" where “{entry['when']}”" if "when" in entry else ""
            effect = f"with the effect “{entry['effect']}”{when}"
            yield f"Rule {number} was a {ROLES[role].label} {effect}."
        else:
            yield f"Rule {number} was {_described(protocol, entry, 'rules')}."


def _fields(protocol: Protocol) -> Iterator[str]:
    for number, entry in protocol.used("fields"):
        definition = protocol.definition(entry, ENTRIES["fields"])
        usual = "activation" if entry["use"] == "formula" else definition and definition.acts_on
        response = entry.get("acts_on", usual)
        what = (
            f"the formula “{entry['level']}”"
            if entry["use"] == "formula"
            else _described(protocol, entry, "fields")
        )
        yield f"Field {number} was {what}" + (f", and {_RESPONSES[response]}." if response else ".")
        if response == "grip":
            yield _GRIP


def _described(protocol: Protocol, entry: dict[str, Any], table: str) -> str:
    definition = protocol.definition(entry, ENTRIES[table])
    notes = [f"defined in {entry[FILE]}"] if FILE in entry else []
    if definition and definition.__doc__:
        summary = definition.__doc__.partition("\n\n")[0]
        notes.append(f"“{summary.rstrip('.')}”")
    if definition and definition.built_in:
        notes += (each.split(", arXiv")[0] for each in _cited(definition.function.__module__))
    return entry["use"] + f" ({'; '.join(notes)})" * bool(notes)


def _events(protocol: Protocol) -> Iterator[str]:
    for _, event in protocol.events:
        done = ["the cells in a region were removed"] * ("scratch" in event)
        if "remove_obstacle" in event:
            done.append(f"the obstacle “{event['remove_obstacle']}” was removed")
        if keys := list(event.get("set", ())):
            done.append(f"{_listed(keys)} {'were' if keys[1:] else 'was'} changed")
        yield f"At {shown_in(protocol.scale).show(event['time'], TIME, 6)}, {_listed(done)}."


def _running(protocol: Protocol) -> Iterator[str]:
    keys, info = protocol.keys, protocol.info
    end, step, every = (
        shown_in(protocol.scale).show(time, TIME, 6)
        for time in (protocol.end, keys["time_step"], keys["record_every"])
    )
    lasted = "was run for" if info.get("finished", True) else "is unfinished, and has reached"
    yield f"The simulation {lasted} {end}, with a frame every {every}."
    yield f"The time step, over which a cell's surroundings are held fixed, was set to {step}."
    seed = keys.get("seed")
    yield "A seed was drawn for each run." if seed is None else f"The random seed was {seed}."
    if info.get("on_frame") or info.get("cell_classes"):
        yield "A callback or cell class of the user's also ran, whose effects are not listed here."
    if info.get("resumed_with"):
        yield "The run was resumed with other software or hardware."


def _has(protocol: Protocol, pattern: str) -> bool:
    matches = (each.value for each in protocol.settings if re.fullmatch(pattern, each.key))
    return any(value and value not in ("its default", "removed") for value in matches)


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
