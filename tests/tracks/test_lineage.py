"""TrackMate's XML files, and the other files that link spots."""

import warnings

import pytest

from mucells.formats.notes import TracksWarning
from tests.tracks.samples import POINTS, TRACKMATE, described, lines, points, scaled

pytestmark = pytest.mark.filterwarnings("error")

# Spot: (frame, x). Spot 2 divides into 3 and 4.
SPOTS = {1: (0, 10), 2: (1, 11), 3: (2, 8), 4: (2, 14), 5: (3, 7), 6: (3, 15)}
DIVISION = [(1, 2), (2, 3), (4, 2), (3, 5), (4, 6)]
FAMILY = [(7, 10, None), (7, 11, None), (8, 8, 7), (8, 7, 7), (9, 14, 7), (9, 15, 7)]
EXPORTED = """<?xml version="1.0" encoding="UTF-8"?>
<Tracks nTracks="2" spaceUnits="micron" frameInterval="2.5" timeUnits="sec">
  <particle><detection t="0" x="1" y="2" z="0"/><detection t="2" x="3.125" y="4" z="0"/></particle>
  <particle><detection t="1" x="5" y="6" z="0"/></particle>
</Tracks>"""


def session(tracks, visible):
    spots = "".join(
        f'<SpotsInFrame><Spot ID="{spot}" FRAME="{frame}" POSITION_T="{2.0 * frame}" '
        f'POSITION_X="{x}" POSITION_Y="1.5" POSITION_Z="0.0"/></SpotsInFrame>'
        for spot, (frame, x) in SPOTS.items()
    )
    linked = "".join(
        f'<Track TRACK_ID="{track}">'
        + "".join(f'<Edge SPOT_SOURCE_ID="{a}" SPOT_TARGET_ID="{b}"/>' for a, b in edges)
        + "</Track>"
        for track, edges in tracks.items()
    )
    filtered = "".join(f'<TrackID TRACK_ID="{track}"/>' for track in visible)
    return (
        f'<TrackMate><Model spatialunits="µm" timeunits="min"><AllSpots>{spots}</AllSpots>'
        f"<AllTracks>{linked}</AllTracks><FilteredTracks>{filtered}</FilteredTracks>"
        "</Model></TrackMate>"
    )


def family(tracks):
    parents = tracks["parent"].astype(object).where(tracks["parent"].notna(), None)
    return list(zip(tracks["cell"], tracks["x"], parents, strict=True))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_exported_tracks_count_frames(read, encoding):
    tracks = read(EXPORTED.encode(encoding))
    assert points(tracks) == [(0, 0, 1, 2), (0, 5, 3.125, 4), (1, 2.5, 5, 6)]
    assert described(tracks) == ("TrackMate tracks XML", "µm", "s")


def test_exported_tracks_without_an_interval_stay_in_frames(read):
    tracks = read(EXPORTED.replace("2.5", "0.0"))
    assert (list(tracks["time"]), tracks.attrs["time_unit"]) == ([0, 2, 1], "frame")


def test_hidden_tracks_and_lone_spots_are_left_out(read):
    tracks = read(session({0: [(1, 2)], 4: [(3, 5)]}, visible=[4]))
    assert points(tracks) == [(4, 4, 8, 1.5), (4, 6, 7, 1.5)]
    assert described(tracks) == ("TrackMate XML", "µm", "min")
    assert "parent" not in tracks
    assert "Left out 1 track that TrackMate's filters hide." in tracks.attrs["notes"]


def test_a_division_starts_two_cells_that_survive_saving(read):
    with pytest.warns(TracksWarning, match="1 division"):
        tracks = read(session({7: DIVISION}, visible=[7]))
    assert family(tracks) == FAMILY
    assert family(read(tracks.to_csv())) == FAMILY
    assert family(read(tracks.to_parquet())) == FAMILY


def test_a_merger_starts_a_new_cell(read):
    with pytest.warns(TracksWarning, match="merge"):
        tracks = read(session({0: [(3, 5), (4, 5)]}, visible=[0]))
    assert points(tracks) == [(0, 4, 8, 1.5), (1, 4, 14, 1.5), (2, 6, 7, 1.5)]


@pytest.mark.parametrize("edges", [[(3, 5), (4, 5)], [(1, 3), (2, 5), (3, 5), (2, 4), (4, 6)]])
def test_the_spots_of_a_merger_are_not_said_to_be_unlinked(read, edges):
    with pytest.warns(TracksWarning) as caught:
        read(session({0: edges}, visible=[0]))
    assert "merge" in str(caught[-1].message)


CELLPROFILER = """\
ImageNumber,ObjectNumber,Location_Center_X,Location_Center_Y,TrackObjects_Label_50,\
TrackObjects_ParentImageNumber_50,TrackObjects_ParentObjectNumber_50
1,1,10,0,7,0.0,0
2,1,11,0,7,1.0,1
3,1,8,0,7,2.0,1
3,2,14,0,7,2.0,1
4,1,15,0,7,3.0,2
4,2,7,0,7,3.0,1
"""
LINKED_TABLE = """\
track,id,parent_id,frame,x,y
7,1,,0,10,0
7,2,1,1,11,0
7,3,2,2,8,0
7,4,2,2,14,0
7,5,3,3,7,0
7,6,4,3,15,0
"""


@pytest.mark.parametrize("content", [CELLPROFILER, LINKED_TABLE])
def test_tables_with_links_are_split(read, content):
    with pytest.warns(TracksWarning, match="1 division"):
        assert family(read(content)) == FAMILY


STATED = {
    "spot links": "track,id,parent_id,frame,x,y\n7,1,,0,10,0\n7,2,1,1,11,0\n8,3,2,2,8,0\n"
    "9,4,2,2,14,0\n8,5,3,3,7,0\n9,6,4,3,15,0\n",
    "on the first row": "trackId,parentTrackId,frame,x,y\n7,0,0,10,0\n7,0,1,11,0\n8,7,2,8,0\n"
    "9,7,2,14,0\n8,0,3,7,0\n9,0,3,15,0\n",
    "on every row": "id,parent_id,frame,x,y\n7,-1,0,10,0\n7,-1,1,11,0\n8,7,2,8,0\n"
    "9,7,2,14,0\n8,7,3,7,0\n9,7,3,15,0\n",
}


@pytest.mark.parametrize("content", STATED.values(), ids=STATED)
def test_tracks_that_are_already_split_get_their_parents(read, content):
    assert family(read(content)) == FAMILY


def test_zero_for_no_parent_is_not_cell_zero(read):
    assert "parent" not in read(
        "track,parent,t,x,y\n0,0,0,1,1\n1,0,0,9,9\n2,0,1,5,5\n0,0,1,1,2\n1,0,1,9,8"
    )


@pytest.mark.parametrize("content", [LINKED_TABLE, *STATED.values()])
def test_lineages_stay_within_their_movie(read, content):
    header, *rows = content.splitlines()
    with warnings.catch_warnings(action="ignore", category=TracksWarning):
        tracks = read("\n".join([f"movie,{header}", *(f"{m},{row}" for m in "ab" for row in rows)]))
    assert list(tracks["parent"].fillna("")) == [*["", ""], *["a/7"] * 4, *["", ""], *["b/7"] * 4]


def test_a_branching_track_without_links(read, refusal):
    content = TRACKMATE + "ID9,9,1,1,14,25,0,15,3\n"
    with pytest.warns(TracksWarning, match="Left out 1 of 2 tracks"):
        assert points(read(content)) == scaled(time=5)[3:]
    with pytest.warns(TracksWarning, match="Cut 1 of 2 tracks"):
        assert points(read(content, branched="cut")) == scaled(time=5)[:2] + scaled(time=5)[3:]
    assert 'branched="cut"' in refusal(content + "ID8,8,2,1,8,8,0,15,3\n")


def detections(cell):
    found = lines('{c}<detection t="{f}" x="{x}" y="{y}" z="0"/>').splitlines()
    return "".join(line[1:] for line in found if line[0] == str(cell))


def test_isbi_and_icy(read):
    particles = "".join(f"<particle>{detections(cell)}</particle>" for cell in (1, 2))
    isbi = read(f"<root><TrackContestISBI2012>{particles}</TrackContestISBI2012></root>")
    group = "".join(f'<track id="-{cell}">{detections(cell)}</track>' for cell in (1, 2))
    links = '<linklist><link from="-1" to="-2"/></linklist>'
    icy = read(f"<root><trackfile/><trackgroup>{group}</trackgroup>{links}</root>")
    assert points(isbi) == points(icy) == [(cell - 1, *rest) for cell, *rest in POINTS]
    assert list(icy["parent"].fillna(-1)) == [-1, -1, -1, 0, 0]


def test_what_icy_only_predicted_is_a_gap(read):
    spots = (f'<detection t="{t}" x="{t}" y="5" type="{kind}"/>' for t, kind in enumerate("112212"))
    tracks = read(f"<root><trackgroup><track>{''.join(spots)}</track></trackgroup></root>")
    assert points(tracks) == [(0, 0, 0, 5), (0, 1, 1, 5), (0, 4, 4, 5)]
    assert "Left out 3 virtual detections, which Icy only predicted." in tracks.attrs["notes"]


def test_daughters_of_a_named_track(read):
    with pytest.warns(TracksWarning, match="1 division"):
        tracks = read(LINKED_TABLE.replace("\n7,", "\nAB,"))
    assert family(tracks)[1:3] == [("AB", 11, None), ("AB#1", 8, "AB")]


def test_a_label_used_again_in_the_next_movie_is_another_cell(read):
    first_movie = "".join(CELLPROFILER.splitlines(keepends=True)[:3])
    with pytest.warns(TracksWarning, match="not linked"):
        tracks = read(first_movie + "3,1,90,0,7,0,0\n4,1,91,0,7,3,1\n")
    assert list(tracks["cell"]) == [7, 7, 8, 8]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            EXPORTED.replace("<Tracks", '<!DOCTYPE Tracks [<!ENTITY a "5">]><Tracks').replace(
                'x="5"', 'x="&a;"'
            ),
            "never expanded",
        ),
        (EXPORTED[:-30], "damaged"),
        ('<?xml version="1.0"?><svg/>', "holds no TrackMate tracks"),
        (session({0: [(1, 99)]}, visible=[0]), "missing"),
        (session({0: [(1, 2)]}, visible=[]), "filters hide every track"),
        (session({}, visible=[]), "no spot has a track id"),
    ],
)
def test_xml_that_cannot_be_used(refusal, content, cause):
    assert cause in refusal(content)
