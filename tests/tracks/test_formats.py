import bz2
import datetime
import gzip
import io
import lzma
import struct
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import xlwt
from PIL import Image

from mucells.errors import InputError
from mucells.formats.notes import TracksWarning
from mucells.formats.readers import containers
from mucells.tracks import read_tracks
from tests.tracks import samples
from tests.tracks.samples import POINTS, described, lines, points, scaled

pytestmark = pytest.mark.filterwarnings("error")

BY_FRAME = lines("ID{n},{n},{c},1,{x},{y},0,{f}.0,{f}")
FORMS = {
    "TrackMate, four header rows": (samples.TRACKMATE, ("TrackMate CSV", "µm", "s"), 5),
    "TrackMate, one": (
        samples.TRACKMATE_KEYS + samples.TRACKMATE_ROWS,
        ("TrackMate CSV", "", ""),
        5,
    ),
    "TrackMate, uncalibrated": (
        samples.TRACKMATE_KEYS + samples.TRACKMATE_NAMES + ",,,,( ),( ),( ),(frame),\n" + BY_FRAME,
        ("TrackMate CSV", "pixel", "frame"),
        1,
    ),
    "TrackMate, no frame interval": (
        samples.TRACKMATE_KEYS + lines("ID{n},{n},{c},1,{x},{y},0,0.0,{f}"),
        ("TrackMate CSV", "", "frame"),
        1,
    ),
    "Manual Tracking": (
        ("Track n°,Slice n°,X,Y,Distance\r\n" + lines("{c},{f},{x},{y},-1.000\r")).encode("latin1"),
        ("ImageJ Manual Tracking", "pixel", "frame"),
        1,
    ),
    "Manual Tracking, row numbers": (
        " \tTrack n°\tSlice n°\tX\tY\n" + lines("{n}\t{c}\t{f}\t{x}\t{y}"),
        ("ImageJ Manual Tracking", "pixel", "frame"),
        1,
    ),
    "MTrackJ": (samples.MTRACKJ, ("MTrackJ", "µm", "min"), 5),
    "MTrackJ, mdf": (
        "MTrackJ 1.5.1 Data File\nAssembly 1\nCluster 1\n"
        + lines("Track {c} FF0000 true\nPoint {n} {x} {y} 1.0 {f}.0 1.0"),
        ("MTrackJ", "pixel", "frame"),
        1,
    ),
    "Imaris": (samples.IMARIS, ("Imaris", "µm", "frame"), 1),
    "Imaris, older": (samples.IMARIS.replace("TrackID", "Parent"), ("Imaris", "µm", "frame"), 1),
    "Imaris, with births": (
        "Position X,Position Y,Position Z,Unit,Category,Collection,Birth [s],Death [s],TrackID,ID\n"
        + lines("{x},{y},3,um,Spot,Position,{t},99,{c},{n}"),
        ("Imaris", "µm", "s"),
        5,
    ),
    "Imaris, with numbered time points": (
        "Position X,Position Y,Unit,TimePointID,TrackID\n" + lines("{x},{y},um,{f},{c}"),
        ("Imaris", "µm", "frame"),
        1,
    ),
    "trackpy": (
        ",y,x,wtd_x,size_x,frame,particle\n" + lines("{n},{y},{x},0,2,{f}.000000,{c}"),
        ("trackpy", "", "frame"),
        1,
    ),
    "CellProfiler": (
        "Image,Cells,Cells,Cells,Cells,Cells\nImageNumber,ObjectNumber,AreaShape_Center_X,"
        "Location_Center_X,Location_Center_Y,TrackObjects_Label_50\n"
        + lines("{f},{n},0,{x},{y},{c}"),
        ("CellProfiler", "pixel", "frame"),
        1,
    ),
    "Livecyte": (
        "Feature table\nFrame,Tracking ID,Lineage ID,Position X (µm),Position Y (µm),"
        "Pixel Position X (pixels)\n" + lines("{f},{c},1,{x},{y},0"),
        ("Livecyte", "µm", "frame"),
        1,
    ),
    "ilastik": (
        "frame,labelimageId,trackId,lineageId,parentTrackId,Center_of_the_object_0,"
        "Center_of_the_object_1,Object_Center_0,Object_Center_1\n"
        + lines("{f},{n},{c},2,0,0,0,{x},{y}"),
        ("ilastik", "pixel", "frame"),
        1,
    ),
    "Cell-ACDC": (
        "frame_i,time_seconds,time_minutes,time_hours,Cell_ID,x_centroid,y_centroid\n"
        + lines("{f},0,{t},0,{c},{x},{y}"),
        ("Cell-ACDC", "pixel", "min"),
        5,
    ),
    "MetaMorph": (
        '"Image Name","Object #","Image Plane","X","Y"\n' + lines('"t{f}",{c},{f},{x},{y}'),
        ("MetaMorph", "", "frame"),
        1,
    ),
    "scikit-image": (
        "frame,track_id,centroid-0,centroid-1\n" + lines("{f},{c},{y},{x}"),
        ("scikit-image", "", "frame"),
        1,
    ),
    "scikit-image, in 3D": (
        "frame,track_id,centroid-0,centroid-1,centroid-2\n" + lines("{f},{c},0,{y},{x}"),
        ("scikit-image", "", "frame"),
        1,
    ),
    "MATLAB": (
        "frame,track,Centroid_1,Centroid_2\n" + lines("{f},{c},{x},{y}"),
        ("MATLAB", "", "frame"),
        1,
    ),
    "table": ("Cell ID,time_h,X (µm),Y (µm)\n" + lines("{c},{t},{x},{y}"), ("table", "µm", "h"), 5),
}
EXPORT = "time,cell,kind,x,y,fx,fy,active,spins\n" + lines("{t},{c},'=a,{x},{y},0.5,-1,2,0011")


@pytest.mark.parametrize(("content", "description", "interval"), FORMS.values(), ids=FORMS)
def test_each_program_is_recognised(read, content, description, interval):
    tracks = read(content)
    assert points(tracks) == scaled(time=interval)
    assert described(tracks) == description
    assert list(tracks) == ["cell", "time", "x", "y"]
    assert list(tracks.dtypes) == ["int64", "float64", "float64", "float64"]


def test_an_export_of_a_simulation_keeps_its_columns(read):
    tracks = read(EXPORT)
    assert points(tracks) == scaled(time=5)
    assert tracks.attrs["format"] == "mucells"
    assert tracks.iloc[0, 4:].to_dict() == {
        "kind": "=a",
        "fx": 0.5,
        "fy": -1,
        "active": 2,
        "spins": "0011",
    }


def test_parquet_keeps_values_units_and_period(read, tmp_path):
    table = read(EXPORT).assign(x=lambda table: table["x"] / 3)
    table.attrs = {"length_unit": "µm", "time_unit": "min", "period": [30.0, 40.0]}
    tracks = read(table.astype({"kind": "category"}).to_parquet())
    pd.testing.assert_frame_equal(tracks, table, check_exact=True)
    assert table.attrs.items() <= tracks.attrs.items()

    (tmp_path / "parts").mkdir()
    table[:2].to_parquet(tmp_path / "parts" / "0.parquet")
    table[2:].to_parquet(tmp_path / "parts" / "1.parquet")
    assert points(read_tracks(tmp_path / "parts")) == points(table)


def test_parquet_with_an_index_and_untracked_spots(read):
    table = pd.DataFrame([*POINTS, (None, 1, 0, 0)], columns=["particle", "frame", "x", "y"])
    assert points(read(table.set_index("frame").to_parquet())) == POINTS


@pytest.mark.parametrize("origin", [pd.Timedelta(0), pd.Timestamp("2024-02-29")])
def test_parquet_with_dates_or_durations(read, origin):
    table = pd.DataFrame(POINTS, columns=["id", "time", "x", "y"])
    table["time"] = origin + pd.to_timedelta(table["time"] - 1, "D")
    assert list(read(table.to_parquet())["time"]) == [0, 1440, 2880, 1440, 2880]


def test_mtrackj_numbers_tracks_within_clusters(read):
    tracks = read("CID,TID,PID,x,y,t\n" + lines("{c},1,{n},{x},{y},{f}"))
    assert list(tracks["cell"]) == ["1/1"] * 3 + ["2/1"] * 2


@pytest.mark.parametrize("options", [{}, {"frame_interval": 10}])
def test_mtrackj_without_a_frame_interval(read, refusal, options):
    content = "TID,PID,x [pixel],y [pixel],t [sec]\n" + lines("{c},{f},{x},{y},0.000")
    assert "every time in 't [sec]' is 0" in refusal(content, **options)
    tracks = read(content, columns={"time": "PID"}, **options)
    assert points(tracks) == scaled(time=options.get("frame_interval", 1))


def test_imaris_keeps_its_original_images_apart(read):
    header = "Position X,Position Y,Unit,Category,Birth [s],TrackID,Original Image Name\n"
    tracks = read(header + lines("{x},{y},um,Spot,{t},1,image{c}"))
    assert list(tracks["cell"]) == ["image1/1"] * 3 + ["image2/1"] * 2


def test_cellprofiler_without_positions_says_what_to_export(refusal):
    message = refusal(
        "ImageNumber,ObjectNumber,TrackObjects_Label_9,TrackObjects_TrajectoryX_9,"
        "TrackObjects_TrajectoryY_9\n" + lines("{f},{n},{c},{x},{y}")
    )
    assert "no x position and no y position" in message
    assert "Location_Center_X" in message


def test_trackmate_edges_are_not_taken_for_positions(refusal):
    header = "TRACK_ID,SPOT_SOURCE_ID,EDGE_TIME,EDGE_X_LOCATION,EDGE_Y_LOCATION\n"
    content = header + lines("{c},{n},{t},{x},{y}")
    by_hand = {"time": "EDGE_TIME", "x": "EDGE_X_LOCATION", "y": "EDGE_Y_LOCATION"}
    assert "table of spots" in refusal(content)
    assert "table of spots" in refusal(content, columns=by_hand)


def test_trackpy_as_it_writes(read):
    trackpy = pytest.importorskip("trackpy")
    spots = pd.DataFrame([(f, 9.0 * c + f, 0.0) for f in range(3) for c in range(2)])
    with warnings.catch_warnings(action="ignore"):
        linked = trackpy.link(spots.set_axis(["frame", "x", "y"], axis=1), 2)
        content = trackpy.filter_stubs(linked, 2).to_csv()
    tracks = read(content)
    assert list(tracks["x"]) == [0, 1, 2, 9, 10, 11]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


SHEET = [["Experiment 4"], [], ["Track", "Frame", "X", "Y"], *POINTS]


def test_the_sheet_with_tracks_is_found(read):
    tracks = read(workbook(Remarks=[["made on Monday"]], Positions=SHEET))
    assert points(tracks) == POINTS
    assert "Read the sheet 'Positions'." in tracks.attrs["notes"]


def test_several_sheets_with_tracks_need_a_choice(read, refusal):
    content = workbook(Control=SHEET[:-2], Treated=SHEET)
    assert 'sheet="Control"' in refusal(content)
    assert "Did you mean 'Treated'?" in refusal(content, sheet="treat")
    assert points(read(content, sheet="Treated")) == POINTS


def test_several_sheets_are_experiments(read):
    tracks = read(workbook(Control=SHEET[:-2], Treated=SHEET), sheet=["Control", "Treated"])
    assert list(tracks["cell"].unique()) == ["Control/1", "Treated/1", "Treated/2"]


def test_one_sheet_for_each_cell(read, refusal):
    sheets = {str(c): [["t", "x", "y"], *(p[1:] for p in POINTS if p[0] == c)] for c in (1, 2)}
    assert points(read(workbook(Remarks=[["none"]], **sheets))) == POINTS
    sheets["2"].append([4, "lost", 0])
    assert "row 4 of '2': 'lost'" in refusal(workbook(**sheets))


def test_times_of_day_in_a_sheet(read):
    rows = [(cell, datetime.time(0, 5 * frame), x, y) for cell, frame, x, y in POINTS]
    assert points(read(workbook(A=[["id", "time", "x", "y"], *rows]))) == scaled(time=5)


def binary_workbook(rows, corner=(0, 0)):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Position")
    for row, values in enumerate(rows, corner[0]):
        for column, value in enumerate(values, corner[1]):
            sheet.write(row, column, value)
    book.save(content := io.BytesIO())
    return content.getvalue()


def with_parts_out_of_order(content):
    """As JExcelApi writes: an entry with a longer name is to the left of the workbook's."""
    content = bytearray(content)
    entry = content.index("Workbook".encode("utf-16-le"))
    name = "\x05DocumentSummaryInformation\0".encode("utf-16-le")
    struct.pack_into("<i", content, entry + 68, 2)
    struct.pack_into("<64sHBB", content, entry + 128, name, len(name), 2, 1)
    return bytes(content)


@pytest.mark.parametrize("written", [bytes, with_parts_out_of_order])
def test_a_binary_workbook(read, refusal, written):
    assert points(read(written(binary_workbook(SHEET, (2, 1))))) == POINTS
    assert "row 11: 'lost'" in refusal(
        written(binary_workbook([*SHEET, (2, 4, "lost", 0)], (2, 1)))
    )


@pytest.mark.parametrize(
    ("numbers", "ids"), [((4, 7), (4, 7)), ((0, 0), (0, 1)), ((0, None), (0, 1))]
)
def test_icys_workbook(read, numbers, ids):
    rows = []
    for cell, number in enumerate(numbers, 1):
        rows += [[], ["track #", number], [None, None, *"txyz"]]
        rows += [[None, None, *point[1:], 0] for point in POINTS if point[0] == cell]
    tracks = read(with_parts_out_of_order(binary_workbook(rows)))
    assert points(tracks) == [(ids[cell - 1], *rest) for cell, *rest in POINTS]
    assert described(tracks) == ("Icy workbook", "pixel", "frame")


def zipped(content, names=("a.csv",)):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return packed.getvalue()


def zstandard(content):
    return pa.compress(content, "zstd", asbytes=True)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped, zstandard])
def test_compressed_files(read, refusal, monkeypatch, pack):
    packed = pack(samples.PLAIN.encode())
    assert points(read(packed)) == POINTS
    assert "not a readable" in refusal(packed[:-12])
    monkeypatch.setattr(containers, "MOST_UNPACKED", 50)
    assert "unpacks to more than 50 bytes" in refusal(packed)
    assert "unpacks to more than 50 bytes" in refusal(workbook(A=SHEET))


@pytest.mark.parametrize("compression", [None, "tiff_lzw"])
def test_a_folder_of_label_images(tmp_path, compression):
    for frame, boxes in enumerate([{1: (0, 0)}, {1: (1, 2)}, {300: (0, 3), 3: (4, 3)}]):
        labels = np.zeros((8, 9), np.uint16)
        for label, (row, column) in boxes.items():
            labels[row : row + 2, column : column + 3] = label
        Image.fromarray(labels).save(tmp_path / f"mask{frame:03}.tif", compression=compression)
    (tmp_path / "res_track.txt").write_text("1 0 1 0\n3 2 2 1\n300 2 2 1\n")
    tracks = read_tracks(tmp_path)
    assert points(tracks) == [(1, 0, 1, 0.5), (1, 1, 3, 1.5), (3, 2, 4, 4.5), (300, 2, 4, 0.5)]
    assert list(tracks["parent"].fillna(0)) == [0, 0, 1, 1]
    with pytest.raises(InputError, match="positions are in the masks"):
        read_tracks(tmp_path / "res_track.txt")


def test_a_sheet_that_mixes_numbers_and_text_warns(read):
    with pytest.warns(TracksWarning, match="mixes numbers and text"):
        tracks = read(workbook(A=[*SHEET[:-1], (2, 3, "7,5", 6)]))
    assert points(tracks) == POINTS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no table"),
        (b"id,t,x,y\n", "no points"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or encrypted Excel"),
        (b"PK\x03\x04 cut", "not a readable Excel workbook"),
        (b"MATLAB 5.0 MAT-file", "writetable"),
        (b"\x89HDF\r\n", "HDF5"),
        (gzip.compress(b"X\n\0\0\0\3"), "write.csv"),
        (gzip.compress(b"RDX3\nX\n"), "write.csv"),
        (zipped("", ["a.csv", "b.csv"]), "archive of 2 files"),
        (b"PAR1 cut", "not readable as Parquet"),
        (b"II*\x00\x08\x00\x00\x00" + bytes(range(256)), "not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_named_for_what_they_are(refusal, content, cause):
    assert cause in refusal(content)
