"""Tables as people and spreadsheets leave them."""

import numpy as np
import pytest

from mucells.formats.notes import TracksWarning
from tests.tracks.samples import IMARIS, MTRACKJ, PLAIN, POINTS, TRACKMATE, lines, points, scaled

pytestmark = pytest.mark.filterwarnings("error")

HEADER, *ROWS = PLAIN.splitlines(keepends=True)
SAME = {
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": HEADER + lines('{c},{f},"{x}","{y}"').replace(".", ","),
    "tabs in UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "bars": PLAIN.replace(",", " | "),
    "aligned by spaces": "# " + PLAIN.replace(",", "   "),
    "scientific": HEADER + lines("{c:.18e},{f:e},{x:e},{y:e}"),
    "thousands": PLAIN.replace("1030.0", '"1,030.0"'),
    "thousands, with decimal commas": PLAIN.replace(",", ";")
    .replace(".", ",")
    .replace("1030", "1.030"),
    "titles": 'sep=,\nCells, day 2, 5" dish\n"unclosed\n\n' + PLAIN,
    "blank rows and comments": HEADER + "\n,,,\n# checked, twice, by, eye, today\n".join(ROWS),
    "a row that is commented out": "note," + HEADER + lines(",{c},{f},{x},{y}") + "# a,1,4,0,5\n",
    "blank rows": HEADER + "\n,,,\n".join(ROWS),
    "old line ends": PLAIN.replace("\n", "\r"),
    "wide digits": PLAIN.replace("1", "１"),
    "the frame twice": "frame,y,x,frame,particle\n" + lines("{f},{y},{x},{f},{c}"),
    "corners beside centres": "id,t,x,y,x1,y1,x2,y2\n" + lines("{c},{f},{x},{y},0,0,9,9"),
    "numbers as names": "Day,2\nid,t,x,y,0.25,0.75\n" + lines("{c},{f},{x},{y},0,0"),
    "unsorted": HEADER + "".join(reversed(ROWS)),
    "untracked": PLAIN + ",1,5,5\nNone,1,6,6\n-1,1,7,7\n-1,1,8,8\n",
    "a copied row": PLAIN + ROWS[0],
    "a row of totals": PLAIN + "Total,11,52,1088.5\n",
    "a remark of two lines": "id,frame,x,y,remark\n" + lines('{c},{f},{x},{y},"round,\ndim"'),
    "a remark of two lines, first": "remark,id,frame,x,y\n"
    + lines('"round\n\ndim",{c},{f},{x},{y}'),
    "names of two lines": '"Track\nID",frame,"x\n(µm)","y\n(µm)"\n' + "".join(ROWS),
    "a stray quote above quoted names": '"Day 2\n"id","frame","x","y"\n' + "".join(ROWS),
    "two stray quotes": '"Day 2\nid,frame,x,y,dish\n' + lines('{c},{f},{x},{y},5"'),
    "axes": "frameID,CellID,x-axis,y-axis\n" + lines("{f},{c},{x},{y}"),
    "row numbers without a name": HEADER + lines('"{n}",{c},{f},{x},{y}'),
    "steps beside positions": "id,frame,Δx,Δy,x,y\n" + lines("{c},{f},0,0,{x},{y}"),
    "spot ids beside track ids": "id,track_id,frame,x,y\n" + lines("{n},{c},{f},{x},{y}"),
    "clock beside frames": "id,time,frame,x,y\n" + lines("{c},12:0{f},{f},{x},{y}"),
    "file names beside times": "id,t,frame,x,y\n" + lines("{c},{f},img{f}.tif,{x},{y}"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_form_does_not_change_the_points(read, content):
    assert points(read(content)) == POINTS


REFUSED = {
    "two ids": ("track,cell,t,x,y\n1,1,0,0,0\n", "could be 'track' or 'cell'"),
    "two positions": ("id,t,x [px],x [um],y\n1,0,0,0,0\n", "could be 'x [px]' or 'x [um]'"),
    "side by side": ("id,t,x,y,x,y\n1,0,0,0,1,1\n", "2 columns are named 'x'"),
    "no time": ("id,x,y\n1,0,0\n", "no time or frame"),
    "no header": ("".join(ROWS), "no header"),
    "two units": ("id,t,x [px],y [um]\n1,0,0,0\n", "different units (pixel and µm)"),
    "a word": (PLAIN.replace("24.25", "lost"), "line 3: 'lost' in 'y' is not a number"),
    "both marks": (PLAIN.replace("24.25", '"24,25"'), "line 3: '24,25' in 'y'"),
    "bare decimal commas": (PLAIN.replace(".", ","), "line 2 has 6 fields"),
    "a hole between spaces": ("id t x y area\n1 0 5 6 9\n1 1 6 9\n", "line 3 has 4 fields"),
    "an open quote": ("id,t,x,y,note\n" + lines('{c},{f},{x},{y},"a'), "line 2: a quotation"),
    "times of day": ("id,time,x,y\n1,12:05,0,0\n", "elapsed time"),
    "spots": (HEADER + lines("{n},{f},{x},{y}"), "spots and not tracks"),
    "nothing tracked": (HEADER + lines(",{f},{x},{y}"), "no line has a track id"),
    "two places": (PLAIN + "1,2,0,0\n", "track 1 is in two places at time 2 (lines 3 and 7"),
    "digits of another script": (PLAIN.replace("7.5", "٧"), "is not a number"),
    "two times of one name": ("t,id,t,x,y\n0,1,5,0,0\n", "2 columns are named 't'"),
    "rounded ids": (HEADER + lines("1E+09,{f},{x},{y}"), "rounded by a spreadsheet"),
    "past midnight": ("id,time,x,y\n1,23:55:00,0,0\n1,00:05:00,0,0\n", "midnight"),
    "decimals or thousands": ("id;t;x;y\n1;0;990;5\n1;1;1.010;5\n", "decimals or thousands"),
    "a mark against the rest": ("id;t;x;y\n1.1;0;12,345;5\n1.1;1;13,456;5\n", "or thousands"),
}


@pytest.mark.parametrize(("content", "cause"), REFUSED.values(), ids=REFUSED)
def test_what_cannot_be_read_for_certain_is_refused(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        ("1;0;990;5;\n1;1;1.010;5;", {"decimal": ","}, [990, 1010]),
        ("1;0;990;5;\n1;1;1.010;5;", {"decimal": "."}, [990, 1.01]),
        ("1;0;990;5;0,5\n1;1;1.010;5;0,5", {}, [990, 1010]),
        ("1;0;12,345;5;\n1;1;113,456;5;", {}, [12.345, 113.456]),
    ],
)
def test_three_digits_after_a_mark(read, rows, options, expected):
    assert list(read("id;t;x;y;speed\n" + rows, **options)["x"]) == expected


@pytest.mark.parametrize(
    ("content", "warning", "count"),
    [
        (IMARIS.replace("6.0,3", "6.0,4"), "Dropped z", 5),
        (PLAIN.replace("24.25", "NaN"), r"1 line \(first: line 3\) without a time or a", 4),
        (PLAIN.replace("24.25", "#DIV/0!"), "without a time or a position", 4),
        (MTRACKJ + "6,2,4,7.5,6.5,2", "fewer fields", 6),
        (PLAIN + HEADER + "3,1,0,0\n", "header is repeated at line 7", 6),
        ("id;t;x;y\n1;0;1,010;5\n1;1;1,020;5\n", "read as decimals", 2),
        ((HEADER + lines("ж{c},{f},{x},{y}")).encode("cp1251"), "Windows-1252", 5),
    ],
)
def test_what_must_not_be_missed_is_a_warning_and_a_note(read, content, warning, count):
    with pytest.warns(TracksWarning, match=warning) as caught:
        tracks = read(content)
    assert len(tracks) == count
    assert str(caught[0].message).split(".dat: ")[1] in tracks.attrs["notes"]
    assert caught[0].filename.endswith("conftest.py")


def test_gaps_are_kept_and_counted(read):
    tracks = read(PLAIN + "2,7,0,0\n")
    assert points(tracks) == [*POINTS, (2, 7, 0, 0)]
    assert any("1 gap" in note for note in tracks.attrs["notes"])


@pytest.mark.parametrize("ids", [["1.1", "1.10"], ["01", "1"], ["A", "Max"], ["9" * 20, "9" * 21]])
def test_ids_that_differ_stay_apart(read, ids):
    rows = "".join(f"{cell},{frame},0,0\n" for cell in ids for frame in (0, 1))
    assert list(read(HEADER + rows)["cell"].unique()) == ids


@pytest.mark.parametrize("separator", ",;\t")
def test_an_id_of_two_lines_in_the_first_row(read, separator):
    tracks = read((HEADER + lines('"a\n{c}",{f},{x},{y}')).replace(",", separator))
    assert points(tracks) == [(f"a\n{cell}", *rest) for cell, *rest in POINTS]


def test_a_no_break_space_does_not_make_another_id(read):
    content = HEADER + lines("cell {c},{f},{x},{y}").replace(" ", "\u00a0", 1)
    assert list(read(content)["cell"].unique()) == ["cell 1", "cell 2"]


def test_columns_named_by_hand(read, refusal):
    content = "A title\nZelle;Bild;Breite;Höhe;x\n" + lines("{c};{f};{x};{y};0")
    columns = {"cell": "zelle", "time": "Bild", "x": "Breite", "y": "Höhe"}
    assert points(read(content, columns=columns)) == POINTS
    assert "Did you mean 'Breite'?" in refusal(content, columns=columns | {"x": "Breit"})
    assert "two things" in refusal(content, columns=columns | {"x": "Höhe"})
    assert "Did you mean 'time'?" in refusal(content, columns={"times": "Bild"})


def test_frames_chosen_by_hand_replace_times(read):
    tracks = read(TRACKMATE, columns={"time": "FRAME"})
    assert points(tracks) == scaled()
    assert tracks.attrs["time_unit"] == "frame"


def test_an_id_of_several_columns(read):
    content = "well,track,t,x,y\n" + lines("B{c},1,{f},{x},{y}")
    tracks = read(content, columns={"cell": ["well", "track"]})
    assert list(tracks["cell"]) == ["B1/1"] * 3 + ["B2/1"] * 2


@pytest.mark.parametrize("separator", [" ", ",", "\t", ";"])
@pytest.mark.parametrize("top", ["", "A title\n", "a,b,c,d\n", "0,1,2,3\n"])
def test_columns_by_position(read, refusal, separator, top):
    content = (top + lines("{x},{y},{f},{c}")).replace(",", separator)
    columns = {"cell": 4, "time": 3, "x": 1, "y": 2}
    assert points(read(content, columns=columns)) == POINTS
    assert "counted from 1" in refusal(content, columns=columns | {"x": 0})
    assert "counted from 1" in refusal(content, columns=columns | {"cell": 5})


def test_a_name_comes_before_a_position(read):
    columns = {"cell": "0", "time": "1", "x": "2", "y": "3"}
    assert points(read("0,1,2,3\n" + "".join(ROWS), columns=columns)) == POINTS


def test_names_with_spaces_are_listed_whole(refusal):
    content = "ID of track\ttime index\tcell row\tcell col\n" + "".join(ROWS).replace(",", "\t")
    assert "(ID of track, time index, cell row, cell col)" in refusal(content)


def test_the_columns_used_are_reported(read):
    assert read(TRACKMATE).attrs["notes"][0] == (
        "Took cell from 'TRACK_ID', time from 'POSITION_T', x from 'POSITION_X', "
        "y from 'POSITION_Y'."
    )


@pytest.mark.parametrize(
    ("clock", "start"), [("0:{t:02}:00", 5), ("2024-02-29T10:{t:02}", 0), ("1 day 0:{t}:00", None)]
)
def test_clock_times_become_minutes(read, refusal, clock, start):
    content = "id,time,x,y\n" + lines("{c}," + clock + ",{x},{y}")
    if start is None:
        assert "Write h:mm:ss" in refusal(content)
    else:
        tracks = read(content)
        assert list(tracks["time"] - start) == [0, 5, 10, 5, 10]
        assert tracks.attrs["time_unit"] == "min"


@pytest.mark.parametrize("ending", ["", "# the end\n"])
def test_a_long_file_is_exact_and_its_lines_are_counted(read, ending):
    """The comment takes the file from the quick way to the careful one."""
    x = np.random.default_rng(1).random(60_000)
    rows = [f"{n // 100},{n % 100},{value!r},{n // 100}\n" for n, value in enumerate(x.tolist())]
    rows[59_000:59_000] = ["\n", "None,0,0.5,0\n"]
    tracks = read("track,t,x,y\n" + "".join(rows) + ending)
    assert (tracks["x"] == x).all()
    assert "Left out 1 line (first: line 59003) without a track id." in tracks.attrs["notes"]
