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
