"""The features that, once a run has them, stay on to its end.

Each keeps a state or a column, so it is on from the start if any event will bring it.
"""

from mucells.scenario.tables import Tables

JITTER, GROWTH, CONTACT_AGES = "jitter", "growth", "contact ages"
# What it takes for one cell to have a parameter that is not zero.
OF_PARAMETER = {"jitter": JITTER, "growth_rate": GROWTH, "division_area": GROWTH}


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
