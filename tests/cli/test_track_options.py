"""The reader's options and advice, on the command line."""

from pathlib import Path

import pandas as pd
import pytest

from mucells.cli import main
from mucells.cli.track_options import read_all, with_options
from mucells.studies.comparison.result import Comparison


def straight(speed):
    frames = pd.Series([*range(6)] * 2)
    return pd.DataFrame({"track": frames.index // 6, "frame": frames}).eval(
        f"x = frame * {speed}\ny = track * 100"
    )


@pytest.fixture
def analyze(tmp_path, monkeypatch, capsys):
    """The speed of each source, or the error message."""
    monkeypatch.chdir(tmp_path)
    saved = []
    monkeypatch.setattr(Comparison, "save", lambda self, *_, **__: saved.append(self.table))
    straight(1).to_csv("a.csv", index=False)
    straight(2).rename(columns={"track": "Zelle Nr"}).to_csv("b.csv", index=False)
    straight(3).to_csv("bare.csv", index=False, header=False)
    with pd.ExcelWriter("book.xlsx") as book:
        straight(5).to_excel(book, sheet_name="control", index=False)
        straight(7).to_excel(book, sheet_name="treated", index=False)

    def analyze(words, *more):
        with pytest.raises(SystemExit) as stop:
            main(["analyze", *words.split(), *more])
        return capsys.readouterr().err if stop.value.code else saved[-1]["speed"].to_dict()

    return analyze


@pytest.mark.parametrize("books", ["book.xlsx", "book.xlsx book.xlsx"])
def test_each_sheet_is_a_source(analyze, books):
    speeds = analyze(f"a.csv {books} --sheet control --sheet treated")
    assert speeds == {"a": 1, "book/control": 5, "book/treated": 7}


def test_one_table_holds_several_sheets_as_experiments(analyze):
    sources = with_options([Path("book.xlsx")], None, ["control", "treated"], None, None)
    (tracks,) = read_all(sources, None, None)
    assert set(tracks["experiment"]) == {"control", "treated"}


def test_options_differ_by_file(analyze):
    options = "--pixel-size 10 --pixel-size b.csv:100 --sheet book.xlsx:treated --column"
    speeds = analyze(f"a.csv b.csv book.xlsx {options}", "b.csv:cell=Zelle Nr")
    assert speeds == {"a": 10, "b": 200, "book": 70}


def test_advice_can_be_typed_as_it_stands(analyze):
    advice = analyze("a.csv bare.csv").partition("that is ")[2].strip(".\n")
    assert analyze(f"a.csv bare.csv {advice}") == {"a": 1, "bare": 3}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("b.csv", '--column "cell=Zelle Nr"'),
        ("book.xlsx", "--sheet control, or --sheet control --sheet treated"),
        ("a.csv --sheet one", "Leave --sheet out"),
        ("a.csv --pixel-size 0", "--pixel-size is 0"),
        ("a.csv --pixel-size c.csv:2", "with one of the files"),
        ("a.csv --pixel-size a.csv:2 --pixel-size 3", "left over"),
        ("a.csv --column c.csv:x=y", "a file that was not given"),
        ("a.csv --decimal . --decimal ,", "given 2 times"),
        ("book.xlsx book.xlsx --sheet a --sheet b --sheet c", "given 3 times"),
    ],
)
def test_refusals_speak_of_flags(analyze, words, message):
    assert message in analyze(words)
