"""What a run has to keep besides the paper's cell.

A feature keeps a state or a column. So it is on from the start if any event will bring it, and
stays on to the end.
"""

from mucells.scenario.tables import Tables

JITTER, GROWTH, CONTACT_AGES = "jitter", "growth", "contact ages"
# What it takes for one cell to have a parameter that is not zero.
OF_PARAMETER = {"jitter": JITTER, "growth_rate": GROWTH, "division_area": GROWTH}
_STIFFENING = "mobility_gain", "push_x", "push_y", "adhesion_gain"


def features_of(scenario: Tables) -> frozenset[str]:
    found = {
        feature
        for name, feature in OF_PARAMETER.items()
        if any(getattr(cells, name) for cells in scenario.cells)
    }
    for part in (part for entry in scenario.rules for part in entry.definition.parts):
        if part.role in ("contact", "pair") and part.reads_of(1, "contact_age", "draw"):
            found.add(CONTACT_AGES)
    return frozenset(found)


def needs_old_levels(scenario: Tables) -> bool:
    """Whether a cell's signals may be read after its turn: by another, or in a step done again."""
    for plugin in scenario.plugins:
        if plugin.role == "contact" and plugin.reads_of(1, "signal", "field", "field_at_center"):
            return True
        if plugin.role in ("cell", "pair") and plugin.mentions(*_STIFFENING):
            return True
        if plugin.role == "pair" and plugin.mentions("signal", "field", "field_at_center"):
            return True  # it is also called for the other cell's side
    if any(field.response == "grip" for field in scenario.fields):
        return True
    spreads = any(signal.spreading for signal in scenario.signals)
    return spreads or bool(scenario.adhesion_signal) or "contacts" in scenario.record
