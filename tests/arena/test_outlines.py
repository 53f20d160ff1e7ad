import math

import numpy as np
import pytest
import shapely
from roifile import ROI_TYPE, ImagejRoi, roiwrite

from mucells import InputError, Scenario
from mucells.arena.floor import area_and_parts
from mucells.arena.outlines import _nested
from mucells.cli import main
from tests.support import box, rectangle

# An L as a picture has it, with y downward, and as the arena has it.
DRAWN = [(1, 1), (3, 1), (3, 5), (7, 5), (7, 7), (1, 7)]
UPRIGHT = shapely.box(2, 2, 6, 14) | shapely.box(2, 2, 14, 6)


@pytest.fixture
def floor_of(tmp_path):
    def floor_of(name, content=None, **keys):
        if content is not None:
            (tmp_path / name).write_text(content)
        arena = {"shape": "image", "path": tmp_path / name, "pixel_size": 2, **keys}
        return Scenario(arena=arena, cells=[{}]).arena.geometry.floor

    return floor_of


def svg(inside, page='width="9" height="8"'):
    return f'<svg xmlns="http://www.w3.org/2000/svg" {page}>{inside}</svg>'


def test_a_roi_and_a_set_of_them(floor_of, tmp_path):
    ImagejRoi.frompoints(DRAWN).tofile(tmp_path / "a.roi")
    assert floor_of("a.roi").equals(UPRIGHT)
    square = ImagejRoi(roitype=ROI_TYPE.RECT, left=0, top=0, right=20, bottom=20)
    post = ImagejRoi(roitype=ROI_TYPE.OVAL, left=5, top=5, right=15, bottom=11)
    roiwrite(tmp_path / "RoiSet.zip", [post, square])
    assert floor_of("RoiSet.zip").area == pytest.approx(4 * (400 - 15 * math.pi), abs=0.1)
    ImagejRoi(roitype=ROI_TYPE.LINE).tofile(tmp_path / "line.roi")
    with pytest.raises(InputError, match="a line encloses no area"):
        floor_of("line.roi")


@pytest.mark.parametrize(
    "drawing",
    [
        svg('<polygon points="1,1 3,1 3,5 7,5 7,7 1,7"/>'),
        svg('<g transform="translate(1 1)"><path fill="none" d="M0 0h2v4h4v2H0z"/></g>'),
        svg('<rect x="1" y="1" width="2" height="6"/><rect x="1" y="5" width="6" height="2"/>'),
        svg('<path d="M10 10h20v40h40v20H10z"/>', 'width="9" height="8" viewBox="0 0 90 80"'),
        svg('<path d="M1 1h2v4h4v2H1z"/>', 'viewBox="0 0 9 8"'),
        svg('<path d="M1 1h2v4h4v2H1z"/><circle r="5" display="none"/>', ""),
    ],
)
def test_an_svg(floor_of, drawing):
    assert floor_of("a.svg", drawing).equals(UPRIGHT)


def test_curves_and_holes_in_an_svg(floor_of):
    floor = floor_of("a.svg", svg('<circle r="10"/><path d="M0 0h2v2h-2z"/>'))
    assert floor.area == pytest.approx(4 * (100 * math.pi - 4), rel=2e-4)


def test_a_table_of_corners(floor_of):
    rows = "".join(f"{x};{8 - y}\n" for x, y in DRAWN)
    assert floor_of("a.csv", "X;Y\n" + rows).equals(UPRIGHT)
    two = "id,x,y\n1,0,0\n1,4,0\n1,0,4\n2,9,0\n2,13,0\n2,9,4\n"
    assert list(shapely.area(floor_of("a.csv", two).geoms)) == [32, 32]


@pytest.mark.parametrize(
    ("name", "content", "keys", "cause"),
    [
        ("a.csv", "x,y\n0,0\n9,9\n9,0\n0,9\n", {}, "crosses itself"),
        ("a.csv", "x,y\n0,0\n9,9\n", {}, "three corners"),
        ("a.csv", "0,0\n9,9\n9,0\n", {}, "names x and y"),
        ("a.csv", "x,y\n0,0\n9,9\n9,0\n", {"floor": "dark"}, "Leave floor out"),
        ("a.svg", svg('<line x2="5"/>'), {}, "closed outlines"),
        ("a.svg", svg("<path"), {}, "as SVG"),
        ("a.svg", '<!DOCTYPE svg [<!ENTITY a "b">]>' + svg("&a;"), {}, "EntitiesForbidden"),
        ("a.roi", "Iout, cut", {}, "Create Mask"),
    ],
)
def test_what_is_no_outline_is_refused(floor_of, name, content, keys, cause):
    with pytest.raises(InputError, match=cause):
        floor_of(name, content, **keys)


@pytest.mark.parametrize(
    ("arena", "area", "parts"),
    [
        ({"shape": "ring", "inner_radius": 5, "outer_radius": 10}, 75 * math.pi, 1),
        (box(20, 10, "LINESTRING (5 0, 5 10)", rectangle(10, 0, 12, 10)), 180, 3),
        (box(20, 10, "LINESTRING (5 0, 5 10)", rectangle(10, 0, 12, 10), shape="periodic"), 180, 2),
    ],
)
def test_the_area_and_parts_of_a_floor(arena, area, parts):
    geometry = Scenario(arena=arena, cells=[{}]).arena.geometry
    assert area_and_parts(geometry) == (pytest.approx(area), parts)


def test_check_prints_them(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Scenario(arena=box(20, 10, rectangle(10, 0, 12, 10)), cells=[{}]).save("a.toml")
    with pytest.raises(SystemExit):
        main(["check", "a.toml"])
    assert "floor      area 180, in 2 parts" in capsys.readouterr().out


def test_outlines_in_layers_are_those_taken_one_by_one():
    rng = np.random.default_rng(3)
    centres, radii = rng.uniform(-30, 30, (150, 2)), 40 / np.arange(1, 151) ** 0.7
    areas, expected = shapely.buffer(shapely.points(centres), radii), shapely.Polygon()
    for area in areas:
        expected = expected - area if expected.contains_properly(area) else expected | area
    assert shapely.get_num_interior_rings(shapely.get_parts(expected)).sum() > 20
    assert (_nested(areas) ^ expected).area < 1e-9
