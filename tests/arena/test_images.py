import json

import numpy as np
import pytest
import shapely
import tifffile
from PIL import Image

from mucells import InputError, Scenario, resume, simulate
from mucells.arena.images import by_brightness_alone
from mucells.errors import InputWarning
from mucells.runs.bytecode import released_print

# An L with its foot at the bottom right, and a wall one pixel thick in its upright.
FLOOR = np.zeros((12, 10), bool)
FLOOR[1:11, 1:6] = FLOOR[8:11, 1:9] = True
FLOOR[1:5, 3] = False
EXPECTED = (shapely.box(2, 2, 12, 22) | shapely.box(2, 2, 18, 8)) - shapely.box(6, 14, 8, 22)


def painted(floor, wall, dtype=np.uint8):
    return Image.fromarray(np.array([wall, floor], dtype)[FLOOR.astype(int)])


def floor_of(path, **keys):
    arena = {"shape": "image", "path": path, "pixel_size": 2, **keys}
    return Scenario(arena=arena, cells=[{}]).arena.geometry.floor


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize(
    "image",
    [
        Image.fromarray(FLOOR),
        painted(255, 0),
        painted(1, 0),
        painted(4000, 300, np.uint16),
        painted((250, 240, 10), (20, 0, 90)),
        painted((250, 240, 10), (20, 0, 90)).convert("P"),
        painted((0, 0, 0, 0), (0, 0, 0, 255)),
        painted((255, 255, 255, 255), (255, 255, 255, 0)),
    ],
)
def test_every_kind_of_mask_gives_the_same_floor_the_same_way_up(image, suffix, tmp_path):
    image.save(tmp_path / f"mask{suffix}")
    assert floor_of(tmp_path / f"mask{suffix}").equals(EXPECTED)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", ["u1", "i1", "u2", "i2", "u4", "i4", "i8", "f2", "f4", "f8"])
def test_a_tiff_of_any_type_is_read_as_it_is_shown(tmp_path, kind, order):
    path, top = tmp_path / "mask.tif", np.iinfo(kind).max if kind[0] != "f" else 0.5
    tifffile.imwrite(path, FLOOR.astype(kind) * top, byteorder=order)
    assert floor_of(path).equals(EXPECTED)
    tifffile.imwrite(path, (~FLOOR).astype(kind) * top, byteorder=order, photometric="miniswhite")
    assert floor_of(path).equals(EXPECTED)


def test_other_ways_of_storing_a_tiff(tmp_path):
    path, falling = tmp_path / "mask.tif", np.tile(np.arange(255, -1, -1, dtype="u1"), (3, 1))
    tifffile.imwrite(path, (~FLOOR).astype("u2"), imagej=True, metadata={"LUTs": [falling]})
    assert floor_of(path).equals(EXPECTED)
    tifffile.imwrite(path, np.dstack([FLOOR] * 3).astype("f4"), photometric="rgb")
    assert floor_of(path).equals(EXPECTED)
    painted(900, 0, np.uint16).save(path, compression="tiff_lzw")
    assert floor_of(path).equals(EXPECTED)


LABELS = np.zeros((20, 60), np.uint8)
LABELS[5:15, 5:15], LABELS[5:15, 25:35], LABELS[5:15, 45:55] = 1, 2, 5


def coloured(labels):
    image = Image.fromarray(labels)
    image.putpalette([0, 0, 0, 0, 0, 255, 255, 0, 0, *[0, 255, 0] * 3])
    return image


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize(
    "image", [Image.fromarray(LABELS), Image.fromarray(LABELS.astype("u2")), coloured(LABELS)]
)
def test_every_label_is_floor(tmp_path, image, suffix):
    image.save(path := tmp_path / f"labels{suffix}")
    assert list(shapely.area(floor_of(path).geoms)) == [400] * 3
    assert floor_of(path, floor="dark").area == 4 * 20 * 60 - 1200


def test_noise_and_shades_are_not_labels(tmp_path):
    noise = np.random.default_rng(1).integers(0, 4, FLOOR.shape)
    Image.fromarray((50 * FLOOR + noise).astype("u1")).save(path := tmp_path / "mask.png")
    assert floor_of(path).equals(EXPECTED)
    Image.fromarray(LABELS * 51).save(path)
    with pytest.warns(InputWarning, match="value 102"):
        assert floor_of(path).area == 400


@pytest.mark.parametrize("is_older", [False, True])
def test_a_stored_run_goes_on_in_its_own_arena(tmp_path, is_older):
    """Label 1 adjoins label 5, and is wall if the picture is read by its brightness alone."""
    labels = np.zeros((10, 20), np.uint8)
    labels[1:9, 1:6], labels[1:9, 6:19] = 5, 1
    Image.fromarray(labels).save(path := tmp_path / "labels.png")
    with by_brightness_alone([path] * is_older):
        arena = {"shape": "image", "path": path, "pixel_size": 1}
        cells = [{"positions": [[4, 5]], "heading_deg": 0, "off_rate": 0, "mobility": 0.05}]
        scenario = Scenario(seed=1, duration=10, record_every=10, arena=arena, cells=cells)
    simulate(scenario, folder := tmp_path / "run", plots=False, threads=1)
    if is_older:
        info = json.loads((folder / "run.json").read_text("utf-8"))
        del info["inputs"]["inputs/labels.png"]["labels"]
        (folder / "run.json").write_text(json.dumps(info), "utf-8")
    run = resume(folder, duration=300, plots=False, threads=1)
    assert run.tracks["x"].max() == pytest.approx(5 if is_older else 18, abs=0.3)


def test_a_sweep_tells_labels_from_their_brightness(tmp_path, monkeypatch):
    """A sweep that was stored with only the bright labels must not go on with all of them."""
    scenarios = []
    for name, pixels in {"labels.png": LABELS, "mask.png": FLOOR}.items():
        Image.fromarray(pixels).save(tmp_path / name)
        arena = {"shape": "image", "path": tmp_path / name, "pixel_size": 2}
        scenarios.append(Scenario(arena=arena, cells=[{}]))
    labels, mask = map(released_print, scenarios)
    monkeypatch.setattr("mucells.runs.bytecode.differs_from_brightness", lambda _: False)
    assert released_print(scenarios[0]) != labels
    assert released_print(scenarios[1]) == mask


def test_dark_may_be_the_floor(tmp_path):
    painted(0, 255).save(tmp_path / "mask.png")
    assert floor_of(tmp_path / "mask.png", floor="dark").equals(EXPECTED)


def test_a_staircase_becomes_a_smooth_wall(tmp_path):
    Image.fromarray(np.tri(200, dtype=bool)).save(tmp_path / "mask.png")
    assert shapely.get_num_coordinates(floor_of(tmp_path / "mask.png")) < 10


def test_unusable_pictures_are_named(tmp_path):
    (tmp_path / "text.png").write_text("not a picture")
    painted(0, 0).save(tmp_path / "black.png")
    painted(9, 0).save(tmp_path / "stack.tif", save_all=True, append_images=[painted(0, 9)])
    for name, words in {
        "text.png": "cannot read text.png",
        "black.png": "shows no floor",
        "stack.tif": "several pictures",
        "absent.png": "there is no file",
    }.items():
        with pytest.raises(InputError, match=words):
            floor_of(tmp_path / name)
