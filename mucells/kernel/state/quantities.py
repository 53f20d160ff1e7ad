"""The numbers that each cell has. Every one is declared here and nowhere else.

The scenario keys, the tables' columns, the properties of `MUCell`, the checkpoints, the names that
rules read and the viewer's controls are all made from these declarations.
"""

from typing import Literal, NamedTuple


class Parameter(NamedTuple):
    """A number that the user sets, for a kind or for one cell."""

    default: float
    meaning: str
    sign: Literal["positive", "not negative", "any"] = "not negative"
    largest: float | None = None  # in size, in a simulation
    fixed: bool = False  # for a cell's whole life
    quickest_when_low: bool = False  # so that the lowest value sets the time step
    slider: tuple[float, float] | None = None  # where one would usefully end
    # With a dimension, it may be typed with a unit. Forces stay in the unit of the model.
    dimension: Literal["", "length", "speed", "rate", "diffusion constant"] = ""


# Add at the end: a parameter's place picks the random stream of its `spread`.
PARAMETERS = {
    "force": Parameter(2.5, "f₀, the strength of an active unit", slider=(0, 6)),
    "inhibition": Parameter(
        10.0,
        "1/c_s, which slows switching on",
        "positive",
        quickest_when_low=True,
        slider=(1, 150),
    ),
    "coupling": Parameter(0.0, "J, between neighbouring units", "any", largest=10, slider=(0, 2)),
    "radius": Parameter(
        1.0, "R", "positive", fixed=True, quickest_when_low=True, dimension="length"
    ),
    "diffusion": Parameter(
        1.0,
        "D, of the inhibitor",
        "positive",
        quickest_when_low=True,
        dimension="diffusion constant",
    ),
    "inhibitor": Parameter(1.0, "c_tot, the total amount of inhibitor"),
    "off_rate": Parameter(1.0, "k_off, the scale of both switching rates", dimension="rate"),
    "flow_coupling": Parameter(1.0, "μ, the speed of the actin flow per force", dimension="speed"),
    "mobility": Parameter(1.0, "γ, the cell's speed per force", dimension="speed"),
    "jitter": Parameter(
        0.0,
        "the diffusion constant of its centre",
        slider=(0, 0.05),
        dimension="diffusion constant",
    ),
    "growth_rate": Parameter(
        0.0, "area gained per time, in its kind's πR²", slider=(0, 0.05), dimension="rate"
    ),
    "division_area": Parameter(
        0.0, "area at which it divides, in its kind's πR², or 0 for none", slider=(0, 4)
    ),
}
DEFAULTS = {name: parameter.default for name, parameter in PARAMETERS.items()}


class Observable(NamedTuple):
    """A number that the kernel finds for each cell, in the latest finished step."""

    meaning: str
    dtype: type = float


OBSERVABLES = {
    "vx": Observable("displacement along x over the step's length"),
    "vy": Observable("displacement along y over the step's length"),
    "contact_fx": Observable("summed force of cells and walls, along x"),
    "contact_fy": Observable("summed force of cells and walls, along y"),
    "stress_xx": Observable("stress along x, positive in tension"),
    "stress_xy": Observable("shear stress"),
    "stress_yy": Observable("stress along y, positive in tension"),
    "pressure": Observable("pressure, −(stress_xx + stress_yy)/2"),
    "neighbours": Observable("number of cells within contact_range", int),
}
