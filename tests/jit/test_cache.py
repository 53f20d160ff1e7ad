import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba import types
from numba.core import config

from mucells.jit import cache
from mucells.jit.compiling import entry_point, stamp, to_machine_code


def twice(number):
    return 2 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    return tmp_path / "mucells"


def is_loaded(digest="a"):
    """Get working code, and say whether it came from the cache."""
    code = to_machine_code(stamp(twice, digest), types.int64(types.int64), cache=True)
    assert code.ctypes(21) == 42
    return bool(code.cache_hits)


def test_code_is_kept_until_its_source_changes(folder):
    assert [is_loaded("a"), is_loaded("a"), is_loaded("b"), is_loaded("a")] == [0, 1, 0, 1]


def test_an_entry_point_is_kept_for_each_signature(folder):
    first, second = entry_point(twice), entry_point(twice)
    assert (first(2), first(0.25)) == (second(2), second(0.25)) == (4, 0.5)
    assert (len(first.stats.cache_hits), len(second.stats.cache_hits)) == (0, 2)


DAMAGE = {
    "emptied": lambda whole: b"",
    "cut short": lambda whole: whole[: len(whole) // 2],
    "zeroed": lambda whole: bytes(len(whole)),
    "one bit": lambda whole: whole[:900] + bytes([whole[900] ^ 1]) + whole[901:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_compiled_again_and_mended(folder, damage):
    is_loaded()
    (entry,) = folder.iterdir()
    entry.write_bytes(DAMAGE[damage](entry.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]


def test_an_entry_under_the_name_of_another_is_not_loaded(folder):
    is_loaded("a"), is_loaded("b")
    one, other = sorted(folder.iterdir())
    other.write_bytes(one.read_bytes())
    assert not is_loaded("b")


def test_without_a_place_to_write_it_compiles_and_says_so_once(folder, caplog):
    folder.write_text("a file, where the folder should be")
    assert [is_loaded(), is_loaded()] == [False, False]
    assert caplog.text.count("Set NUMBA_CACHE_DIR") == 1


def test_a_disk_that_fills_leaves_nothing_behind(folder, monkeypatch):
    def fill(path, _content):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert not is_loaded()
    assert list(folder.iterdir()) == []


def test_the_second_folder_serves_if_the_first_cannot(tmp_path, monkeypatch):
    (tmp_path / "home").touch()
    monkeypatch.setattr(cache, "folders", lambda: [tmp_path / "home", tmp_path / "package"])
    assert [is_loaded(), is_loaded()] == [False, True]


def test_what_has_gone_unused_for_longest_makes_way(folder, monkeypatch):
    is_loaded("a"), is_loaded("b")
    entries = sorted(folder.iterdir())
    for written_at, entry in enumerate(entries):
        os.utime(entry, (written_at, written_at))
    (folder / "notes.txt").write_bytes(bytes(100_000))
    monkeypatch.setattr(cache, "MOST_BYTES", 2.5 * entries[0].stat().st_size)
    assert [is_loaded("a"), is_loaded("c")] == [True, False]
    assert [entry.exists() for entry in entries] == [True, False]
    assert (folder / "notes.txt").exists()


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names an x86 processor")
def test_another_processor_has_entries_of_its_own(folder):
    is_loaded()
    (own,) = folder.iterdir()
    before = own.read_bytes()
    subprocess.run(
        [sys.executable, "-c", "from tests.jit.test_cache import *; assert not is_loaded()"],
        cwd=Path(__file__).parents[2],
        env=os.environ
        | {"NUMBA_CACHE_DIR": str(folder.parent)}
        | {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+sse2"},
        check=True,
    )
    assert len(list(folder.iterdir())) == 2
    assert own.read_bytes() == before and is_loaded()


def test_a_change_in_any_folder_of_the_kernel_gives_other_entries(tmp_path):
    package = shutil.copytree(Path(cache.__file__).parents[1], tmp_path / "mucells")
    code = (
        "from mucells.jit.compiling import digest_around\n"
        "from mucells.kernel.spins.flips import flip_stage\n"
        "print(digest_around(flip_stage))"
    )
    digests = []
    for changed in "cli/options.py", "runs/run.py", "kernel/motion/drag.py", "jit/lanes.py":
        with (package / changed).open("a") as file:
            file.write("# changed\n")
        digests.append(subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path))
    assert [digests.index(digest) for digest in digests] == [0, 0, 2, 3]
