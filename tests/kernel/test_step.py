import math

import numpy as np
import pytest

from mucells import MUModel, Scenario, cell_rule, contact_rule, pair_rule, simulate, wall_rule
from tests import reference_step
from tests.runs.stored import assert_same
from tests.support import BOTH_RULES, box, crowd, positions, rectangle

MIXED = [
    {"kind": "a", "count": 9, "mobility": 0.05, "coupling": 0.4, "spread": {"force": 0.1}},
    {"kind": "b", "count": 5, "mobility": 0.04, "units": 7, "radius": 1.6, "diffusion": 2},
    {"kind": "c", "count": 5, "mobility": 0.03, "units": 70, "radius": 0.7, "inhibition": 3},
]


@contact_rule
def talk(unit, other):
    unit.produce("glue", 0.5 - 0.3 * other.signal("glue") + 0.05 * other.tension)
    unit.produce("erk", other.signal("erk") + 0.1 * other.neighbours + 0.01 * other.age)
    unit.on_gain *= 1 + abs(other.vx - unit.vy) + 0.1 * abs(other.stress_xy)


@wall_rule
def feel_the_wall(unit, wall):
    unit.produce("glue", -0.3)
    unit.extra_off_rate += 0.02 * abs(unit.contact_fx + unit.stress_yy)


@cell_rule
def decide(cell):
    cell.produce("glue", 0.1 * cell.signal("erk"))
    cell.produce("erk", 0.05 * cell.pressure - 0.1 * cell.signal("glue"))
    cell.mobility_gain *= 1 + 0.1 * (cell.neighbours % 3)
    cell.push_x += 1.5
    cell.push_y -= 0.2 * cell.y
    cell.blocked = cell.neighbours > 4
    cell.force_gain *= 1 + 0.01 * abs(cell.stress_xx)
    cell.extra_off_rate += 0.01 * abs(cell.contact_fy)
    cell.extra_death_rate += 1e-6 * cell.age
    cell.secrete("trail", abs(cell.vx))
    if cell.kind != "c":
        cell.become("twin", 0.5)
        cell.become("a", 0.7)


@cell_rule
def hurry(cell):
    cell.on_gain *= 1 + 0.3 * cell.neighbours
    cell.off_gain *= 0.7 + 0.02 * cell.x
    cell.extra_off_rate += 0.01 * cell.y


@pair_rule
def mature(cell, other):
    cell.friction_gain *= 1.2 - math.exp(-other.contact_age / 2)
    cell.adhesion_gain *= 0.5 + other.draw


@pair_rule
def nudge(cell, other):
    cell.friction_gain *= 1 + abs(cell.signal("erk")) + other.free_rim + 0.1 * (other.dx > 0)
    cell.adhesion_gain *= cell.area / other.area
    cell.push_x += 0.3 * other.dy + 0.01 * (other.y - cell.y)
    cell.push_y -= other.gap + 0.02 * other.tension
    cell.produce("erk", 0.1 * other.contact_age - 0.05 * other.signal("erk"))


@contact_rule
def toss(unit, other):
    if other.draw < 0.5:
        unit.extra_off_rate += 0.1 * other.contact_age + 0.01 * other.tension


@cell_rule
def thrive(cell):
    cell.growth_gain *= 0.5 + cell.free_rim


def real_cells(shape, side):
    """Chance, friction, growth and a substrate. The first cells divide at once."""
    real = {"jitter": 0.002, "growth_rate": 0.004, "division_area": 1.9}
    return Scenario(
        seed=6,
        arena=box(side, side, shape=shape),
        mechanics={"adhesion": 1, "friction": 15, "pairs": [{"kinds": ["a", "b"], "friction": 90}]},
        cells=[
            {**MIXED[0], **real, "count": 6, "spread": {"jitter": 0.5, "growth_rate": 0.3}},
            {**MIXED[1], **real, "count": 2, "units": 40, "division_area": 0.9},
            {**MIXED[2], "count": 3, "units": 9},
        ],
        signals=[
            {"name": "erk", "decay": 0.5, "noise": 0.2},
            {"name": "rho", "per": "unit", "decay": 0.3, "noise": 0.1},
            {"name": "wave", "per": "unit", "spreading": 0.05, "noise": 0.1},
        ],
        rules=[
            mature,
            nudge(kinds=["a", "c"], other_kinds=["a", "b"]),
            toss,
            thrive,
            "wandering_speed",
        ],
        fields=[
            {"use": "pattern", "region": "POLYGON ((0 0, 7 1, 4 5, 9 8, 1 9, 0 0))", "level": 1.5},
            {
                "use": "pattern",
                "region": rectangle(5, 0, 9, 6),
                "outside": 0.4,
                "kinds": ["a", "b"],
            },
        ],
        events=[{"time": 5, "set": {"cells.1.division_area": 1.9}}],
    )


SCENARIOS = {
    "real cells in a box": real_cells("box", 10),
    "real cells across periodic edges": real_cells("periodic", 9),
    "periodic crowd": crowd(20, packing=0.65, rules=BOTH_RULES),
    "three kinds in a box": Scenario(
        seed=2,
        arena=box(11, 10),
        mechanics={"adhesion": 1, "pairs": [{"kinds": ["b", "a"], "adhesion": 3}]},
        cells=MIXED,
        rules=[
            {"use": "wall_inhibition", "kinds": "a"},
            {"use": "wall_inhibition", "kinds": ["b", "c"], "rate": 2},
            {"use": "contact_inhibition", "kinds": "a", "other_kinds": "b", "rate": 0.5},
            {"use": "cryptic_lamellipodia", "off_gain": 0.5, "force_gain": 1.3},
            "graded_inhibition",
            "contact_following",
        ],
        fields=[
            {"use": "linear_gradient", "slope": 0.02, "offset": -0.05, "direction_deg": 30},
            {"use": "adapted_gradient", "amplitude": 0.03, "acts_on": "force", "kinds": "c"},
            {"use": "rim_light", "angles_deg": [10, 200], "extra_force": 0.7},
        ],
    ),
    "wide contacts across a periodic edge": Scenario(
        seed=3,
        arena=box(12, 11, shape="periodic"),
        mechanics={"contact_range": 1.9},
        cells=MIXED,
        rules=[
            {"use": "contact_inhibition", "facing": "active", "rate": 0.2},
            "contact_activation",
        ],
    ),
    "signals and every sort of rule in a box": Scenario(
        seed=5,
        arena=box(9, 9),
        mechanics={"adhesion": 1.5, "adhesion_signal": "glue"},
        cells=[
            {**MIXED[0], "count": 6, "division_rate": 1e-5},
            {"kind": "twin", "count": 4, "mobility": 0.03, "force": 3},
            {**MIXED[2], "count": 3, "units": 21},
        ],
        signals=[
            {"name": "glue", "per": "unit", "initial": 0.4, "decay": 0.3, "spreading": 0.05},
            {"name": "erk", "initial": 0.2, "decay": 0.5},
        ],
        rules=[
            {"use": "lasting_inhibition", "kinds": ["a", "c"], "other_kinds": "a", "rate": 0.05},
            "self_alignment",
            {
                "use": "unit_formula",
                "when": "unit.index % 20 == 3",
                "effect": "unit.blocked = true",
            },
            "pressure_limited_division",
            talk,
            feel_the_wall,
            decide,
        ],
        fields=[
            {"use": "formula", "level": "0.05 * unit.signal('erk')"},
            {"use": "diffusing", "name": "trail", "spacing": 0.9, "enabled": False},
        ],
    ),
    "long arcs on small rims": crowd(
        16,
        packing=0.35,
        mechanics={"contact_range": 1.9},
        cells=[MIXED[0], MIXED[1], {**MIXED[2], "units": 20, "coupling": -0.3}],
        rules=[
            {"use": "contact_inhibition", "facing": "active", "kinds": "a", "other_kinds": "b"},
            {"use": "cryptic_lamellipodia", "on_gain": 1.5, "off_gain": 0.9, "force_gain": 1.05},
            {
                "use": "formula",
                "when": "unit.active != other.active",
                "effect": "unit.extra_force += 0.1",
            },
            "graded_inhibition",
        ],
    ),
    "small cells deep in large ones": crowd(
        16,
        mechanics={"stiffness": 1},
        cells=[
            {**MIXED[0], "count": 4, "radius": 2},
            {**MIXED[1], "count": 8, "radius": 0.6, "units": 3},
        ],
        rules=[
            {"use": "contact_inhibition", "facing": "active", "rate": 0.5},
            "cryptic_lamellipodia",
            {"use": "wall_inhibition", "kinds": "a"},
            {"use": "wall_formula", "when": "unit.active", "effect": "unit.extra_off_rate += 1"},
            {"use": "wall_formula", "effect": "unit.on_gain *= 1 + abs(wall.gap)"},
        ],
    ).with_changes({"arena": box(9, 9)}),
    "signals that no other cell reads": crowd(
        16, packing=0.65, rules=["lasting_inhibition", "desensitisation"]
    ),
    "rates that only a cell rule sets": crowd(20, packing=0.65, rules=[hurry]),
    "rates that a cell rule shares with contacts": crowd(
        20, packing=0.65, rules=[hurry, "contact_activation"]
    ),
    "a maturing crowd": crowd(
        16, packing=0.65, mechanics={"adhesion": 2}, rules=["maturing_adhesion", "desensitisation"]
    ),
    "Péclet number in the hundreds": Scenario(
        seed=4,
        cells=[{"count": 3, "flow_coupling": 150, "mobility": 0.05, "heading_deg": 20}],
    ),
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_kernel_matches_the_plain_reference_flip_for_flip(name):
    scenario = SCENARIOS[name].with_changes({"time_step": 0.125, "record_every": 0.125})
    model = MUModel(scenario)
    for _ in range(80):
        model.step()
    flips = changes = 0
    noisy = any(signal.noise for signal in scenario.signals)
    for _ in range(10):
        before = reference_step.cells_of(model)
        expected = reference_step.step(scenario, before, model.elapsed, 0.125)
        model.step()
        for old, wanted, got in zip(before, expected, reference_step.cells_of(model), strict=True):
            assert got.spins.tolist() == wanted.spins.tolist()
            assert got.draws == wanted.draws
            np.testing.assert_allclose(got.position, wanted.position, atol=1e-6, rtol=0)
            assert got.kind == wanted.kind
            assert got.given.radius == pytest.approx(wanted.given.radius, abs=1e-12)
            assert got.met_at == wanted.met_at or mature not in [r.use for r in scenario.rules]
            stronger = got.given.force / old.given.force
            np.testing.assert_allclose(got.polarity, stronger * wanted.polarity, atol=1e-5)
            assert got.observed == pytest.approx(wanted.observed, abs=2e-4)
            for signal, levels in wanted.signals.items():
                np.testing.assert_allclose(
                    got.signals[signal], levels, atol=1e-6 if noisy else 1e-12
                )
            np.testing.assert_allclose(got.clocks, wanted.clocks, atol=1e-14, rtol=0)
            assert got.hazard == pytest.approx(wanted.hazard, abs=1e-3)
            flips += got.draws - old.draws
            changes += got.kind != old.kind
        if decide in [rule.use for rule in scenario.rules]:
            secreted = model.engine.world.secreted[model.engine.cells.rows_by_id, 0]
            assert secreted == pytest.approx([cell.secreted["trail"] for cell in expected])
    assert flips > len(before)
    assert changes or "twin" not in scenario.kinds


def busy_scenario():
    switch = "become('cell', 0.1 * cell.neighbours); become('twin', 0.1); secrete('signal', 0.01)"
    return crowd(
        300,
        packing=0.4,
        duration=30,
        record=["forces", "contacts"],
        mechanics={"adhesion": 1},
        cells=[
            {"count": 300, "mobility": 0.05, "division_rate": 0.01, "death_rate": 0.004},
            {"kind": "twin", "count": 0, "mobility": 0.04, "force": 2},
            {"kind": "few units", "count": 20, "units": 9, "coupling": 0.5, "mobility": 0.05},
        ],
        signals=[{"name": "rho", "spreading": 0.01}],
        rules=[
            *("wall_inhibition", *BOTH_RULES, {"use": "regulated_inhibition", "rate": 0.1}),
            *("lasting_inhibition", "maturing_adhesion", "pressure_limited_division"),
            {"use": "cell_formula", "kinds": ["cell", "twin"], "effect": switch},
        ],
        fields=[
            {"use": "diffusing", "name": "signal", "secretion": 0.05, "uptake": 0.3},
            {"use": "light_patch", "region": rectangle(0, 0, 9, 9), "extra_force": 1},
        ],
    ).with_changes({"arena.obstacles": ["LINESTRING (10 10, 30 20)"]})


@pytest.mark.parametrize("scenario", [crowd(500, duration=40, rules=BOTH_RULES), busy_scenario()])
@pytest.mark.parametrize("threads", [2, 3])
def test_tracks_are_bit_identical_on_any_number_of_threads(scenario, threads):
    one, many = (simulate(scenario, threads=count) for count in (1, threads))
    assert_same(one, many)


def test_tracks_do_not_depend_on_the_order_of_rows():
    def sort(model):
        model.engine.cells.sort_in_space()

    plain, shuffled = (simulate(busy_scenario(), on_frame=hook) for hook in (None, sort))
    assert_same(plain, shuffled)


def test_another_seed_gives_other_tracks():
    one, other = (simulate(crowd(10, duration=4), seed=seed).tracks for seed in (1, 2))
    assert not np.allclose(one["x"], other["x"])


@pytest.mark.parametrize("shape", ["periodic", "box", "plane"])
def test_neighbour_lists_miss_no_pair(shape):
    """A cell has a blocked unit exactly if, by brute force, one of its units touches a cell."""
    scenario = crowd(400, packing=0.3, record_every=0.2, rules=["contact_inhibition"])
    arena = {"shape": "plane"} if shape == "plane" else box(65, 65, shape=shape)
    model = MUModel(scenario.with_changes({"arena": arena}))
    if shape == "plane":
        next(iter(model.agents)).position = (1e7, -1e6)
    normals = reference_step.cells_of(model)[0].normals
    for _ in range(6):
        for _ in range(23):
            model.step()
        places = positions(model)
        offsets = places[:, None, None] + normals[:, None] - places
        offsets -= 65 * np.round(offsets / 65) * (shape == "periodic")
        near = np.linalg.norm(offsets, axis=-1) < 1.2
        near[np.arange(400), :, np.arange(400)] = False
        model.step()
        assert np.array_equal([cell.blocked for cell in model.agents], near.any(axis=2))
    assert near.any()
