"""Files that read without an error, and would give wrong tracks."""

import numpy as np
import pandas as pd
import pytest

from mucells import InputError
from mucells.formats.notes import TracksWarning

pytestmark = pytest.mark.filterwarnings("error")


def walks(seed=1, cells=40, frames=30, step=2.0):
    """`raster` numbers the cells of each frame from the top, as a segmentation does."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(100, 600, (2, cells, 1)) + rng.normal(0, step, (2, cells, frames)).cumsum(2)
    true, frame = np.divmod(np.arange(cells * frames), frames)
    table = pd.DataFrame({"true": true, "frame": frame, "x": x.ravel(), "y": y.ravel()})
    return table.assign(raster=table.groupby("frame")["y"].rank().astype(int))


def text(table, **names):
    return table.rename(columns=names).to_csv(index=False)


@pytest.mark.parametrize("name", ["label", "ID", "cell_id"])
def test_a_label_of_each_frame_is_not_taken_for_the_track(read, refusal, name):
    content = text(walks(step=4), raster=name)
    assert 'columns={"cell": "true"}' in refusal(content)
    assert read(content, columns={"cell": "true"})["cell"].nunique() == 40
    with pytest.warns(TracksWarning, match="'true' seems to be the track id"):
        read(content, columns={"cell": name})
    with pytest.warns(TracksWarning, match="anew in each frame"):
        read(text(walks(step=4).drop(columns="true"), raster=name))


@pytest.mark.parametrize("step", [0.1, 10, 300])
def test_true_tracks_are_not_doubted_even_if_they_outrun_their_spacing(read, step):
    assert read(text(walks(step=step), true="track"))["cell"].nunique() == 40


def test_spot_ids_with_a_few_repeats(refusal):
    table = walks().assign(cell=lambda table: table.index % 1195)
    assert 'columns={"cell": "true"}' in refusal(text(table))


def two_movies(later):
    second = walks(seed=2).assign(frame=lambda table: table["frame"] + later)
    return pd.concat([walks().assign(which="a"), second.assign(which="b")]).drop(columns="raster")


@pytest.mark.parametrize("later", [0, 30])
@pytest.mark.parametrize("name", ["Metadata_Well", "File_name", "Position_n", "Condition"])
def test_movies_are_kept_apart(read, name, later):
    tracks = read(text(two_movies(later), true="track", which=name))
    assert tracks.groupby("experiment")["cell"].nunique().to_dict() == {"a": 40, "b": 40}
    assert tracks["cell"].nunique() == 80


def test_a_column_of_movies_under_another_name_is_pointed_out(read, refusal):
    advice = 'columns={"experiment": "which"}'
    assert advice in refusal(text(two_movies(0), true="track"))
    with pytest.warns(TracksWarning, match=f"jumps.*{advice}"):
        read(text(two_movies(30), true="track"))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("file", lambda table: "t" + table["frame"].astype(str) + ".tif"),
        ("file", lambda table: table["frame"] // 10),
        ("condition", lambda table: np.where(table["frame"] < 10, "before", "after")),
        ("condition", lambda table: table["true"] % 2),
        ("position", lambda table: table["x"] + 1),
    ],
)
def test_columns_that_do_not_tell_movies_apart(read, name, values):
    tracks = read(text(walks().assign(**{name: values}), true="track"))
    assert "experiment" not in tracks
    assert tracks["cell"].nunique() == 40


@pytest.mark.parametrize("filler", [0, -1])
def test_padding_is_left_out(read, filler):
    table = walks()
    table.loc[table["frame"] > table["true"] + 5, ["x", "y"]] = filler
    with pytest.warns(TracksWarning, match="as padding"):
        tracks = read(text(table, true="track"), pixel_size=2)
    assert list(tracks["x"]) == list(2 * table["x"][table["x"] != filler])


def test_tracks_may_start_at_the_origin(read):
    table = walks(cells=3)
    table[["x", "y"]] -= table.groupby("true")[["x", "y"]].transform("first")
    assert len(read(text(table, true="track"))) == len(table)


def test_a_last_position_that_is_repeated(read):
    table = walks()
    table.loc[(table["true"] < 3) & (table["frame"] > 9), ["x", "y"]] = np.nan
    with pytest.warns(TracksWarning, match="3 tracks with the last position repeated"):
        read(text(table.ffill(), true="track"))


def test_swapped_columns_in_a_table_without_a_header(read):
    content = walks().to_csv(index=False, header=False)
    with pytest.warns(TracksWarning, match="cell and time are swapped"):
        read(content, columns={"cell": 2, "time": 1, "x": 3, "y": 4})


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_movies_of_one_frame_are_told_apart_as_advised(read):
    rows = [
        f"P{p},0,{cell},{100 * cell + 7 * p},{50 * cell + 90 * p}"
        for p in (1, 2)
        for cell in (1, 2, 3)
    ]
    text = "\n".join(["Position_n,frame_i,Cell_ID,x_centroid,y_centroid", *rows])
    with pytest.raises(InputError, match="'Position_n' seems to tell movies apart"):
        read(text)
    assert read(text, columns={"experiment": "Position_n"})["cell"].nunique() == 6
