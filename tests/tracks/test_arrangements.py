"""Tracks side by side, and below each other."""

import pytest

from mucells.formats.notes import TracksWarning
from mucells.formats.spots import Request
from mucells.formats.tables.header import Header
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


@pytest.mark.parametrize("gap", ["\n", ",,\n", "# the next\n"])
def test_a_blank_row_parts_tracks_that_follow_each_other_in_time(read, gap):
    with pytest.warns(TracksWarning, match="2 tracks, with a new one after each title or blank"):
        tracks = read(f"t,x,y\n{FIRST}{gap}7,0,1\n8,0,2\n")
    assert list(tracks["cell"]) == [1, 1, 1, 2, 2]


def test_a_stray_blank_row_within_a_track(read):
    with pytest.warns(TracksWarning, match=r"line 6\), where a track seems to go on"):
        tracks = read("t,x,y\n1,0,0\n2,1,0\n3,2,1\n\n4,3,1\n5,3,2\n")
    assert list(tracks["cell"]) == [1] * 5


def test_a_coordinate_without_its_partner_is_reported(read):
    with pytest.warns(TracksWarning, match="Left out 'x3'"):
        assert points(read("t,x1,y1,x2,y2,x3\n" + WIDE.replace("\n", ",0\n"))) == POINTS


def test_a_blank_row_below_every_row_parts_nothing(read):
    assert points(read(f"t,x,y\n{FIRST}\n{SECOND}".replace("\n", "\n\n"))) == POINTS


def test_sets_of_columns_that_differ(read, refusal):
    header = "when,x1 (µm),y1 (µm),X_2 [um],Y_2 [um]\n"
    assert points(read(header + WIDE, columns={"time": 1})) == POINTS
    assert "other units" in refusal(header.replace("um", "px") + WIDE, columns={"time": "when"})


def test_each_table_side_by_side_has_its_own_well(read):
    rows = "".join(f"A,1,{t},{t},0,B,1,{t},{t},50\n" for t in range(4))
    tracks = read("well,track,t,x,y,well,track,t,x,y\n" + rows)
    assert tracks.groupby("experiment")["y"].mean().to_dict() == {"A": 0, "B": 50}


def test_many_tracks_side_by_side_share_one_header(read):
    names = ["t", *(f"{name}{n}" for n in range(300) for name in ("x", "y", "area_"))]
    blocks = Header(names, Request()).blocks
    assert len({block.header for block in blocks.values()}) == 1
    assert blocks["7"].indices == [0, 22, 23]
    rows = (f"{t}," + ",".join(f"{9 * n},{t},5" for n in range(300)) for t in range(3))
    tracks = read("\n".join([",".join(names), *rows]))
    assert points(tracks) == [(n, t, 9 * n, t) for n in range(300) for t in range(3)]
