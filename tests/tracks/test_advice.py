"""An example in a message works on the file that it is about, in Python and as flags."""

import json
import re
import shlex
import warnings

import pandas as pd
import pytest

from mucells.cli.track_options import read_all, with_options
from mucells.errors import InputError
from tests.tracks.samples import MTRACKJ, PLAIN, TRACKMATE, lines
from tests.tracks.test_formats import SHEET, workbook
from tests.tracks.test_lineage import EXPORTED
from tests.tracks.test_plausibility import text, two_movies, walks

pytestmark = pytest.mark.filterwarnings("ignore::mucells.formats.notes.TracksWarning")

WALKS = walks(cells=5, frames=6)
OWN_NAMES = {"x": "across", "y": "down"}
FOUR_MOVIES = pd.concat(two_movies(0).assign(well=well) for well in "AB")


def bare(*names):
    return WALKS.assign(n=WALKS.index, z=0)[list(names)].to_csv(index=False, header=False)


# The file, the columns that were named already, and the number of tracks that it holds.
FILES = {
    "no header": (bare("true", "frame", "x", "y"), {}, 5),
    "no header, positions first": (bare("x", "y", "z", "frame", "true"), {}, 5),
    "no header, row numbers": (bare("n", "frame", "true", "x", "y"), {}, 5),
    "no header, no id": (bare("frame", "x", "y"), {}, 5),
    "two ids": ("track,cell,t,x,y\n" + lines("{c},{c},{f},{x},{y}"), {}, 2),
    "two of everything": (
        "track,cell,t,time,x [px],x [um],y [um],y [px]\n" + lines("{c},{c},{f},{f},{x},1,1,{y}"),
        {},
        2,
    ),
    "two frames": ("id,frame,timepoint,x,y\n" + lines("{c},{f},{f},{x},{y}"), {}, 2),
    "the same names": ("id,t,x,y,x,y\n" + lines("{c},{f},{x},{y},0,0"), {}, 2),
    "two times of one name": ("t,id,t,x,y\n" + lines("{f},{c},{t},{x},{y}"), {}, 2),
    "an unknown id": ('"a ""$b"" ]",t,x,y\n' + lines("{c},{f},{x},{y}"), {}, 2),
    "an unknown id, and named columns": (text(WALKS, **OWN_NAMES), OWN_NAMES, 5),
    "labels of each frame": (text(walks(step=4), raster="label", **OWN_NAMES), OWN_NAMES, 40),
    "spot ids": (text(WALKS.assign(id=WALKS.index)), {}, 5),
    "movies": (text(two_movies(0), true="track"), {}, 80),
    "movies, one after the other": (text(two_movies(30), true="track"), {}, 80),
    "movies within wells": (text(FOUR_MOVIES, true="track"), {}, 160),
    "a branch": (PLAIN + "1,3,0,0\n", {}, 2),
    "a branch in TrackMate": (TRACKMATE + "ID9,9,1,1,14,25,0,15,3\n", {}, 2),
    "thousands": ("id;t;x;y\n1;0;990;5\n1;1;1.010;5\n", {}, 1),
    "perhaps thousands": ("id;t;x;y\n1;0;1,010;5\n1;1;1,020;5\n", {}, 1),
    "sheets": (workbook(**{"day 1": SHEET, "day 2": SHEET}), {}, (2, 4)),
    "no frame interval": (MTRACKJ.splitlines()[0] + "\n" + lines("{n},{c},{f},{x},{y},0,,"), {}, 2),
}


def said(reading):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            reading()
        except InputError as error:
            return str(error)
    return " ".join(str(each.message) for each in caught)


def examples(message):
    for found in re.finditer(r"\b(columns|sheet|decimal|branched)=", message):
        value = json.JSONDecoder().raw_decode(message, found.end())[0]
        if "NAME" not in str(value):
            yield {found[1]: value}


@pytest.mark.parametrize(("content", "columns", "counts"), FILES.values(), ids=FILES)
def test_examples_work(read, tmp_path, capsys, content, columns, counts):
    def by_flags(words):
        flags = ("--column", "--sheet", "--decimal", "--branched")
        pairs = list(zip(words[::2], words[1::2], strict=True))
        values = ([value for flag, value in pairs if flag == each] for each in flags)
        return read_all(with_options([tmp_path / "tracks.dat"], *values), None, None)[0]

    options = list(examples(said(lambda: read(content, columns=columns))))
    tables = [read(content, **{"columns": columns} | each) for each in options]
    found = {table["cell"].nunique() for table in tables}
    assert found == set(counts if isinstance(counts, tuple) else [counts])

    given = [word for role, name in columns.items() for word in ("--column", f"{role}={name}")]
    message = said(lambda: by_flags(given)) + capsys.readouterr().err
    flags = re.findall(r"""(?: ?--[a-z]+ (?:"[^"]*"|'[^']*'|[\w=]+))+""", message)
    for typed, table in zip([each for each in flags if "NAME" not in each], tables, strict=True):
        pd.testing.assert_frame_equal(by_flags(given + shlex.split(typed)), table)


@pytest.mark.parametrize(
    "order", [("x", "y", "z", "frame", "true"), ("n", "frame", "true", "x", "y")]
)
def test_the_order_of_a_table_without_a_header_is_found(refusal, order):
    (example,) = examples(refusal(bare(*order)))
    names = {"cell": "true", "time": "frame", "x": "x", "y": "y"}
    assert example["columns"] == {role: order.index(name) + 1 for role, name in names.items()}


@pytest.mark.parametrize(
    "content",
    [
        "1.5,2.5\n3.5,4.5\n",
        "id,t,x,y\n1,0,0,0\n1,0,5,5\n1,1,0,1\n",
        EXPORTED.replace('t="2"', 't="0"').replace('<detection t="1"', '<no t="1"'),
    ],
    ids=["two columns", "a branch at the start", "XML, which has no columns"],
)
def test_no_example_is_given_that_cannot_work(refusal, content):
    message = refusal(content)
    assert list(examples(message)) == []
    assert "columns=" not in message or content.startswith("id")
