import ast
import csv
import io
import re
from pathlib import Path

import pandas as pd
import pytest

import mucells
from mucells.runs.csv_files import csv_bytes, unguarded, write_parts

FORMULAS = ["=1+1", "+a", "-b", "@SUM(A1)", " =1", "\t=1"]


def rows_of(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=None)))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_text_is_guarded_in_cells_headers_and_the_index_and_numbers_are_not(dtype):
    text = pd.Series(FORMULAS, dtype=dtype)
    table = pd.DataFrame({"=name": text, "number": -1.5}).set_axis(pd.Index(text, name="@i"))
    before, expected = table.copy(), [[f"'{word}", "-1.5"] for word in FORMULAS]
    header, *rows = rows_of(csv_bytes(table, index=True))
    assert (header, rows) == (["'@i", "'=name", "number"], [[row[0], *row] for row in expected])
    assert [unguarded(row[0]) for row in rows] == FORMULAS
    write_parts([table[:2], table[2:]], file := io.BytesIO())
    assert rows_of(file.getvalue()) == [header[1:], *expected]
    pd.testing.assert_frame_equal(table, before)


def test_a_column_of_mixed_values():
    table = pd.DataFrame({"a": [-1, None, Path("=x"), [-1, 2], "a\r=1", "a-b"], "b": 0})
    written = [row[0] for row in rows_of(csv_bytes(table))[1:]]
    assert written == ["-1", "", "'=x", "[-1, 2]", "a\n=1", "a-b"]


def test_only_a_file_beyond_ascii_is_marked():
    assert csv_bytes(pd.DataFrame({"unit": ["mm"]})) == b"unit\nmm\n"
    assert csv_bytes(pd.DataFrame({"unit": ["µm"]})) == "\ufeffunit\nµm\n".encode()


def test_a_sweep_keeps_text_as_text(tmp_path):
    scenario = mucells.Scenario(seed=1, duration=2, cells=[{}])
    table = mucells.sweep(scenario, {"cells.0.kind": ["=1+1"]}, workers=0, out=tmp_path)
    assert table["cells.0.kind"].tolist() == ["=1+1"]
    for name in "results.csv", "summary.csv":
        assert rows_of((tmp_path / name).read_bytes())[1][0] == "'=1+1"


def test_no_other_code_writes_csv():
    package = Path(mucells.__file__).parent
    writes = re.compile(r"\.(to_csv|savetxt|DictWriter|CSVWriter)$|csv\.(writer|write_csv)$")
    files = {
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute) and writes.search(ast.unparse(node))
    }
    # The second takes the digest of a table, and writes nothing.
    assert files == {"runs/csv_files.py", "plugins/fingerprint.py"}
