import contextlib
import random
import subprocess
import sys
import warnings

import numpy as np
import pint
import pytest
import shapely

import mucells
from mucells import InputError, InputWarning, Scenario, analysis
from mucells.cli import main
from mucells.plugins import Length, Rate
from mucells.support.scale import DIFFUSION, LENGTH, RATE, SPEED, TIME, Scale

# One model length is 10 µm, and one model time is 2 min.
SCALE = {"length": 10, "time": 2}
SQUARE = "POLYGON ((0 0, {0} 0, {0} {0}, 0 {0}, 0 0))"


def scenario(**keys):
    return Scenario(**{"scale": SCALE, "cells": [{}], "seed": 1} | keys)


@pytest.mark.parametrize(
    ("text", "dimension", "number"),
    [
        *[(text, LENGTH, 50) for text in ("500 µm", "500 μm", "500um", "0.5 mm", "500 microns")],
        *[(text, TIME, 360) for text in ("12 h", "0.5 day", "12 hours", "4.32e4 s")],
        *[(f"3{unit}", RATE, 0.1) for unit in (" /h", "/h", " 1/h", " h^-1", " h⁻¹", " per hour")],
        *[(f"5 {unit}", DIFFUSION, 6) for unit in ("µm²/s", "um^2/s", "um2 s-1")],
        ("−30 µm/h", SPEED, -0.1),
        (pint.Quantity(30, "um/h"), SPEED, 0.1),
    ],
    ids=str,
)
def test_units_as_people_type_them(text, dimension, number):
    assert Scale(**SCALE).to_model(text, dimension) == number


def test_every_kind_of_key_takes_its_unit():
    def keys(length, time, speed, rate, diffusion, square):
        place, timed = (
            [length, length],
            {"start": time, "stop": "4 h" if square[-1] == "m" else 120},
        )
        pillars = {"use": "lanes", "length": length, "width": length, "origin": place}
        food = {"diffusion": diffusion, "decay": rate, "uptake": diffusion, "record_every": time}
        return {
            "duration": time,
            "record_every": time,
            "arena": {"shape": "box", "width": 40, "height": 40, "obstacles": [pillars, square]},
            "mechanics": {"contact_range": length, "adhesion_range": length},
            "cells": [
                {"radius": length, "diffusion": diffusion, "off_rate": rate, "mobility": speed}
                | {"flow_coupling": speed, "division_rate": rate, "death_rate": rate}
                | {"positions": [place]}
            ],
            "signals": [{"name": "rho", "per": "unit", "decay": rate, "spreading": rate}],
            "rules": [
                {"use": "graded_inhibition", "rate": rate, "decay_length": length, **timed},
                {"use": "wall_inhibition", "rate": rate},
                {"use": "formula", "effect": "unit.extra_off_rate += k", "k": rate},
            ],
            "fields": [
                {"use": "diffusing", "spacing": length, "secretion": {"cell": rate}, **food},
                {"use": "point_source", "position": place, "decay_length": length},
                {"use": "light_patch", "region": square, "extra_force": 1, "period": time}
                | {"offset": place, "velocity": [speed, 0]},
            ],
            "inflows": [{"region": square, "rate": rate, **timed}],
            "events": [{"time": time, "scratch": square}],
        }

    typed = keys("20 µm", "1 h", "15 µm/h", "3 /h", "5 µm²/s", SQUARE.format(0.01) + " mm")
    assert scenario(**typed) == scenario(**keys(2, 30, 0.05, 0.1, 6, SQUARE.format(1)))
    assert scenario(mechanics={"stiffness": "3 /µm"}).mechanics.stiffness == 30
    arena = scenario(arena={"shape": "periodic", "width": "0.5 mm", "height": 9}).arena
    assert arena.geometry.floor == shapely.box(0, 0, 50, 9)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"duration": "3 µm"}, 'duration: should be a time, as in "2 min", but "3 µm" is a length'),
        ({"cells": [{"death_rate": "3 h"}]}, "cells.0.death_rate: should be a rate"),
        ({"cells": [{"radius": "3 nN"}]}, "cells.0.radius: should be a length"),
        ({"cells": [{"force": "3 nN"}]}, "cells.0.force: should be a plain number"),
        ({"cells": [{"positions": [["3 s", 0]]}]}, "cells.0.positions: should be a length"),
        ({"cells": [{"region": SQUARE.format(9) + " h"}]}, "cells.0.region: should be a length"),
        ({"rules": [{"use": "wall_inhibition", "rate": "1 s"}]}, "rules.0.rate: should be a rate"),
        (
            {"rules": [{"use": "contact_following", "on_gain": "1 /s"}]},
            "on_gain: should be a plain",
        ),
        ({"events": [{"time": 1, "set": {"cells.0.mobility": "1 h"}}]}, "should be a speed"),
        ({"duration": "3 huors"}, "'huors' is not a known unit"),
        ({"duration": "1,5 h"}, "decimal point"),
        ({"duration": "-1 h"}, "greater than or equal to 0"),
        ({"duration": "1 h", "scale": {}}, r"duration: .* needs a \[scale\] .* model time"),
        ({"duration": "1 h", "scale": {"length": 8}}, r"needs a \[scale\] .* model time"),
        ({"duration": "1 h", "scale": {"time": 1, "time_unit": "frames"}}, "scale.time_unit"),
        ({"duration": "1 h", "scale": {"time": "1 µm"}}, "^scale.time: should be a time[^\n]*$"),
    ],
)
def test_a_wrong_unit_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        scenario(**keys)


def test_a_file_of_positions_takes_a_unit(tmp_path):
    (file := tmp_path / "day 1.csv").write_text("x,y\n20,50\n")
    for name, place in (f"{file} µm", [2, 5]), (str(file), [20, 50]):
        assert scenario(cells=[{"positions": name}]).cells[0].positions.tolist() == [place]


def test_the_scale_takes_units_even_those_that_pint_lacks():
    typed = scenario(scale={"length": "0.01 mm", "length_unit": "µm", "time": "30 s"})
    assert typed.scale == Scale(length=10, time=30, time_unit="s")
    assert scenario(scale={"time": 4, "time_unit": "frames"}, duration="80 frames").duration == 20


def test_a_rule_of_ones_own_declares_a_dimension_or_takes_that_of_the_unit():
    @mucells.contact_rule
    def mine(unit, other, rate: Rate = "3 /h", reach: Length | None = None, free=1.0):
        unit.extra_off_rate += rate * free

    (rule,) = scenario(rules=[mine(reach="5 µm", free="1 h")]).rules
    assert rule.values == {"rate": 0.1, "reach": 0.5, "free": 30}
    with pytest.raises(InputError, match=r"rules\.0\.reach: should be a length"):
        scenario(rules=[mine(reach="5 s")])


def test_a_new_scale_after_typed_values_gives_a_warning():
    with warnings.catch_warnings(action="error"):
        typed = scenario().with_changes({"scale.time": 3, "duration": "1 h"})
        later = typed.with_changes({"seed": 2})
        assert later.with_changes({"scale": None}).duration == 20
    assert typed.duration == 20
    with pytest.warns(InputWarning, match="keep their size in model units"):
        later.with_changes({"scale.time": 6})


def test_a_radius_that_was_meant_in_micrometres_gives_a_warning():
    with pytest.warns(InputWarning, match='10 model lengths, or 100 µm.*length = "10 µm"'):
        scenario(cells=[{"radius": 10}])
    with warnings.catch_warnings(action="error"):
        scenario(cells=[{"radius": "10 µm"}, {"kind": "giant", "radius": 10}])
        scenario(cells=[{"radius": 10, "diffusion": 1}])


def test_pint_is_imported_only_for_a_unit():
    code = (
        "import mucells, sys; mucells.Scenario.load('wound_healing'); print('pint' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_run_is_read_in_physical_units_also_where_the_scale_is_not_round(tmp_path):
    runner = {"positions": [[5, 5]], "heading_deg": 1, "off_rate": 0, "mobility": "0.2 µm/min"}
    odd = scenario(
        scale={"length": "8 µm", "time": "0.34 min"},
        duration="1 h",
        record_every="10 min",
        record=["forces"],
        arena={"shape": "periodic", "width": "80 µm", "height": "96 µm"},
        cells=[runner],
        events=[{"time": "2 h", "set": {"cells.0.mobility": "24 µm/h"}}],
    )
    mucells.simulate(odd, tmp_path / "run", threads=1, plots=False)
    run = mucells.resume(tmp_path / "run", duration="3 h", plots=False)
    tracks = run.read(physical=True)
    assert tracks["time"].tolist() == list(range(0, 181, 10))
    expected = np.hypot(tracks["fx"], tracks["fy"])[1:] * np.repeat([0.2, 0.4], [12, 6])
    np.testing.assert_allclose(analysis.mean_speed(tracks), expected, rtol=1e-6)
    np.testing.assert_allclose(np.hypot(tracks["vx"], tracks["vy"])[1:], expected, rtol=1e-6)
    assert tracks.attrs == {
        "period": [80, 96],
        "radius": 8,
        "contact_range": 1.6,
        "length_unit": "µm",
        "time_unit": "min",
    }
    assert run.read(start="50 min", stop="2 h", physical=True)["time"].tolist() == [
        *range(50, 121, 10)
    ]
    assert run.tracks["x"][0] == 5


def test_physical_units_need_a_scale():
    with pytest.raises(InputError, match=r"needs a \[scale\]"):
        mucells.simulate(scenario(scale={}, duration=0)).read(physical=True)


def test_a_sweep_takes_units():
    table = mucells.sweep(
        scenario(),
        {"duration": ["4 min", "0.1 h"]},
        measure=lambda run: {"end": run.times[-1]},
        workers=0,
    )
    assert table[["duration", "end"]].to_numpy().tolist() == [["4 min", 2], ["0.1 h", 3]]


def test_check_tells_how_a_lone_cell_moves(tmp_path, capsys):
    """The default cell has a speed of 4.44 and a persistence time of 175 (docs/model.md)."""
    settings = "scale.length=10 µm", "scale.time=0.343 min", "cells.0.mobility=0.225 µm/min"
    options = [word for setting in settings for word in ("--set", setting)]
    with pytest.raises(SystemExit, match="0"):
        main(["check", "single_cell", "--out", str(tmp_path / "a.png"), *options])
    lines = {line.split()[0]: line.split()[1:] for line in capsys.readouterr().out.splitlines()}
    assert lines["radius"] == ["10", "µm"] and lines["phase"][0] == "P-RW"
    assert lines["speed"][1] == "µm/min" and float(lines["speed"][0]) == pytest.approx(1, rel=0.01)
    # Three standard errors, of 2% each.
    assert float(lines["persistence"][1]) == pytest.approx(60, rel=0.06)


def test_a_scenario_and_its_run_describe_themselves():
    described = scenario(description="<b>", duration="6 min", rules=["wall_inhibition"])
    assert "duration     6 min, with a frame every 2 min" in repr(described)
    for shown in described._repr_html_(), mucells.simulate(described)._repr_html_():
        assert "&lt;b&gt;" in shown and "wall_inhibition" in shown and "radius 10 µm" in shown


SIZES = {"nm": 1e-3, "µm": 1, "mm": 1e3, "cm": 1e4, "inch": 25400, "metres": 1e6, "µ": 1}
SIZES |= {"um": 1, "μm": 1, "Microns": 1, "micrometre": 1, "micrometers": 1}
DURATIONS = {"µs": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "min": 60, "Mins": 60, "h": 3600}
DURATIONS |= {"hr": 3600, "d": 86400, "days": 86400, "week": 604800}
FOREIGN = "px pixels frame pt pc mil in ft pm cycle turn rpm rad deg M mM µM uM nM Mm Ms S H a y"
FOREIGN += " month year c u dB degC percent count hs ds"


@pytest.mark.parametrize("word", FOREIGN.split())
def test_a_unit_without_one_meaning_is_refused_wherever_it_stands(word):
    for keys in (
        {"duration": f"2 {word}"},
        {"duration": f"2 {word} h"},
        {"arena": {"shape": "disc", "radius": f"200 {word}"}},
        {"arena": {"obstacles": f"POINT (5 5) {word}"}},
        {"cells": [{"mobility": f"0.3 {word}/min"}]},
        {"cells": [{"mobility": f"0.3 µm/{word}"}]},
        {"cells": [{"division_rate": f"1 {word}/h"}]},
        {"cells": [{"division_rate": f"1 {word}"}]},
        {"cells": [{"positions": [[f"1 {word}", 0]]}]},
        {"events": [{"time": 1, "set": {"cells.0.mobility": f"1 {word}/min"}}]},
        {"rules": [{"use": "formula", "effect": "unit.extra_off_rate += k", "k": f"2 {word}"}]},
        {"scale": {"length": f"8 {word}", "length_unit": "µm"}},
    ):
        with pytest.raises(InputError, match=r"not a known unit|is not known|should be a"):
            scenario(**keys)


def test_m_is_a_metre_only_where_it_cannot_be_a_minute():
    scale = Scale(**SCALE)
    assert scale.to_model("2e-5 m", LENGTH) == scale.to_model("2e-5 metre") == 2
    assert scale.to_model("1e-10 m²/s") == 120
    for text, wanted in ("5 m", None), ("5 /m", None), ("5 m", TIME), ("1 µm/m", SPEED):
        with pytest.raises(InputError, match="Write min"):
            scale.to_model(text, wanted)


def test_a_scale_in_pixels_and_frames_takes_those_alone():
    scale = Scale(length="20 px", time="4 frames")
    assert scale.to_model("200 pixels", LENGTH) == 10
    assert scale.to_model("5 pixel per frame", SPEED) == 1
    assert Scale(length="20 px", time="2 min").to_model("600 px/h", SPEED) == 1
    for text in "10 µm", "1 h", "1 px/min", "1 µm/frame":
        with pytest.raises(InputError, match="cannot be converted"):
            scale.to_model(text)


def test_random_units_have_their_value_in_micrometres_and_seconds():
    rng = random.Random(1)
    forms = {1: ["{}"], 2: ["{}²", "{}^2", "{}2", "{}**2"], -1: ["{}⁻¹", "{}-1", "{}^−1", "/{}"]}
    for _ in range(300):
        length, time = rng.choice(list(SIZES)), rng.choice(list(DURATIONS))
        a, b = rng.choice([1, 2]), rng.choice([1, 2, -1])
        text = f"3 {rng.choice(forms[a]).format(length)} {rng.choice(forms[b]).format(time)}"
        expected = 3 * (SIZES[length] / 10) ** a * (DURATIONS[time] / 120) ** b
        assert Scale(**SCALE).to_model(text) == pytest.approx(expected, rel=1e-12), text
    assert Scale(**SCALE).to_model("2 Hz", RATE) == 240


def test_no_text_gives_a_traceback():
    rng = random.Random(2)
    words = [*SIZES, *DURATIONS, "px", "frames", "m", "Hz", "dB", "e", "per", "nan", "x" * 90]
    joints = [*"//  *·", " per ", "\n", "", "9 ", "0 ", "-9/", "^", "²", "⁻³ ", "(", "٣", "9*"]
    numbers = ["1", "1", "0", "−2.5", "1e999", "1e-320", "1,5", "٣", "9" * 400, ""]
    scales = [SCALE, {}, {"length": 1e12, "time": 1e-12}, {"length": "9 px", "time_unit": "a"}]
    accepted = 0
    for _ in range(1500):
        parts = [rng.choice(words) + rng.choice(joints) for _ in range(rng.randrange(4))]
        unit = rng.choice(["", "", "/", "1/"]) + "".join(parts) + rng.choice([*words, "e5"])
        text = f"{rng.choice(numbers)} {unit}"
        keys = rng.choice(
            [
                {"duration": text},
                {"scale": {"length": text}, "mechanics": {"contact_range": "2 µm"}},
                {"scale": {"time": "2 min", "time_unit": unit}, "duration": "1 h"},
                {"arena": {"obstacles": f"POINT (5 5) {unit}"}},
                {"cells": [{"force": text, "positions": [[text, 0]]}]},
            ]
        )
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            scenario(**{"scale": rng.choice(scales)} | keys)
        with contextlib.suppress(InputError):
            accepted += isinstance(Scale(**rng.choice(scales)).to_model(text), float)
    assert accepted > 50


@pytest.mark.parametrize(
    "value",
    ["1 h0", "1 min dB", "1 h²/min s", pint.Quantity(2, "px"), pint.Quantity([1, 2], "h")],
    ids=str,
)
def test_odd_units_are_refused_in_a_sentence(value):
    with pytest.raises(InputError, match=r"^duration: "):
        scenario(duration=value)
