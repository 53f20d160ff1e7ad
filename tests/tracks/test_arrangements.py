"""Tracks side by side, and below each other."""

import pytest

from mucells.formats.notes import TracksWarning
from tests.tracks.samples import POINTS, lines, points

pytestmark = pytest.mark.filterwarnings("error")

WIDE = "1,10.5,20.25,,\n2,13.5,24.25,7,8\n3,13.5,1030,7.5,6\n"
PAIRED = "1,1,10.5,20.25,2,2,7,8\n1,2,13.5,24.25,2,3,7.5,6\n1,3,13.5,1030,,,,\n"
FIRST, SECOND = "1,10.5,20.25\n2,13.5,24.25\n3,13.5,1030\n", "2,7,8\n3,7.5,6\n"
SAME = {
    "numbered": "t,x1,y1,x2,y2\n" + WIDE,
    "named": "Time,Cell 1 X,Cell 1 Y,Cell 2 X,Cell 2 Y\n" + WIDE,
    "with units": "frame,x_1 (µm),y_1 (µm),x_2 (µm),y_2 (µm)\n" + WIDE,
    "below titles": ",Cell 1,,Cell 2,\nt,x,y,x,y\n" + WIDE,
    "whole tables": "track,frame,x,y,track,frame,x,y\n" + PAIRED,
    "as pandas renames them": "track,frame,x,y,track.1,frame.1,x.1,y.1\n" + PAIRED,
    "a header for each": f"t,x,y\n{FIRST}t,x,y\n{SECOND}",
    "a title for each": f"Cell 1,,\nt,x,y\n{FIRST}Cell 2,,\nt,x,y\n{SECOND}",
    "blank rows between": f"t,x,y\n{FIRST}\n{SECOND}",
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_arrangement_does_not_change_the_points(read, content):
    assert points(read(content)) == POINTS


def test_a_title_parts_tracks_that_follow_each_other_in_time(read):
    tracks = read(f"t,x,y\n{FIRST}next,,\n7,0,1\n8,0,2\n")
    assert list(tracks["cell"]) == [1, 1, 1, 2, 2]


def test_tracks_that_only_time_tells_apart(read):
    with pytest.warns(TracksWarning, match="read as 2 tracks"):
        assert points(read(f"t,x,y\n{FIRST}{SECOND}")) == POINTS
    assert points(read(f"t,x,y\n{FIRST}")) == POINTS[:3]


def test_an_id_under_an_unknown_name_is_not_passed_over(refusal):
    assert 'columns={"cell": "Zelle"}' in refusal("Zelle,t,x,y\n" + lines("{c},{f},{x},{y}"))


@pytest.mark.parametrize("count", [2, 5])
def test_spots_in_the_order_of_frames_are_not_blocks(refusal, count):
    rows = "".join(f"{frame},{9 * n},0\n" for frame in range(9) for n in range(count))
    assert "do not form tracks" in refusal("frame,x,y\n" + rows)


def test_wells_below_each_other_in_a_wide_table(read):
    rows = (f"{well},{row}\n" for well in "ab" for row in WIDE.splitlines())
    tracks = read("well,t,x1,y1,x2,y2\n" + "".join(rows))
    assert tracks["cell"].value_counts().to_dict() == {"a/1": 3, "a/2": 2, "b/1": 3, "b/2": 2}


def test_tables_side_by_side_whose_ids_start_again(read):
    tracks = read(
        "track,frame,x,y,track,frame,x,y\n"
        + PAIRED.replace(",2,2,", ",1,2,").replace(",2,3,", ",1,3,")
    )
    assert list(tracks["cell"]) == ["1/1"] * 3 + ["2/1"] * 2
