import pytest

from mucells.errors import InputError
from mucells.formats.notes import TracksWarning
from mucells.formats.tables.units import split_unit
from mucells.tracks import read_tracks
from tests.tracks.samples import IMARIS, MTRACKJ, PLAIN, TRACKMATE, described, lines, points, scaled

pytestmark = pytest.mark.filterwarnings("error")


def test_pixels_and_frames_become_micrometres_and_minutes(read):
    tracks = read(PLAIN, pixel_size=0.5, frame_interval=15)
    assert points(tracks) == scaled(time=15, length=0.5)
    assert described(tracks) == ("table", "µm", "min")


def test_imaris_needs_only_the_frame_interval(read):
    assert points(read(IMARIS, frame_interval=2)) == scaled(time=2)


def test_nothing_is_scaled_twice(read, refusal):
    assert "already in µm" in refusal(MTRACKJ, pixel_size=0.5)
    assert "already in min" in refusal(MTRACKJ, frame_interval=2)
    with pytest.warns(TracksWarning, match="Replaced the file's own times"):
        assert points(read(TRACKMATE, frame_interval=2)) == scaled(time=2)
    with pytest.warns(TracksWarning, match="steps of 1"):
        read("id,t,x,y\n" + lines("{c},{t},{x},{y}"), frame_interval=5)


def test_an_unknown_unit_is_reported(read):
    assert "The file does not state its unit of length." in read(PLAIN).attrs["notes"]


@pytest.mark.parametrize("value", [0, -1, float("nan"), float("inf"), "0.5"])
@pytest.mark.parametrize("name", ["pixel_size", "frame_interval"])
def test_a_scale_is_a_positive_number(refusal, name, value):
    assert f"{name} is " in refusal(PLAIN, **{name: value})


@pytest.mark.parametrize(
    "name", ["x [micron]", "x_um", "x (μm)", "x (Âµm)", "x [?m]", "x in µm", "x/µm", "x（µm）"]
)
def test_spellings_of_micrometres(name):
    assert split_unit(name) == ("x", "µm")


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_tracks(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_tracks(tmp_path)


@pytest.mark.parametrize(
    ("size", "interval"), [("500 nm", "0.25 h"), ("0.5 µm/px", "900 s per frame")]
)
def test_a_calibration_may_have_its_unit(read, size, interval):
    tracks = read(PLAIN, pixel_size=size, frame_interval=interval)
    assert points(tracks) == scaled(time=15, length=0.5)
    assert described(tracks) == ("table", "µm", "min")


@pytest.mark.parametrize("value", ["2 px", "2 px/µm", "2 frames", "2 Hz", "2 µM", "-1 µm", True])
@pytest.mark.parametrize("name", ["pixel_size", "frame_interval"])
def test_a_calibration_in_another_unit_is_refused(refusal, name, value):
    assert f"{name} is " in refusal(PLAIN, **{name: value})


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("TIME (D),X (MM),Y (MM)", ("mm", "day")),
        ("t [µs],x [m],y [m]", ("m", "µs")),
        ("Time point (h),x (µ),y (µ)", ("µm", "h")),
        ("Frame(s),x_m,y_m", ("", "frame")),
        ("t (a),x (mil),y (mil)", ("", "")),
    ],
)
def test_units_in_the_header(read, header, units):
    tracks = read(f"id,{header}\n" + lines("{c},{f},{x},{y}"))
    assert (points(tracks), described(tracks)[1:]) == (scaled(), units)
    assert ("'mil' in 'x (mil)' is not a known unit of length." in tracks.attrs["notes"]) == (
        "mil" in header
    )


@pytest.mark.parametrize("header", ["t (m),x,y", "t,x (µm/s),y (µm/s)", "t (px),x,y"])
def test_a_unit_of_another_dimension_is_not_taken(read, header):
    with pytest.warns(TracksWarning, match="is no unit of"):
        tracks = read(f"id,{header}\n" + lines("{c},{f},{x},{y}"))
    assert described(tracks)[1:] == ("", "")


def test_the_side_of_a_box_is_not_a_position_in_minutes(read):
    content = "id,t,x_min,y_min,x,y\n" + lines("{c},{f},0,0,{x},{y}")
    assert points(read(content)) == scaled()
    assert read(content, columns={"x": "x_min", "y": "y_min"}).attrs["length_unit"] == ""


def test_inches_are_doubted(read):
    with pytest.warns(TracksWarning, match="resolution for printing"):
        assert described(read(MTRACKJ.replace("micron", "inch")))[1] == "inch"
