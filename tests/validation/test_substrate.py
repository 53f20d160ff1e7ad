"""The figures of the substrate's law: pytest -s tests/validation/test_substrate.py"""

from itertools import pairwise

import numpy as np

from mucells import simulate
from tests.kernel.test_substrate import EVERYWHERE, hops, on, speed
from tests.support import rectangle


def test_speed_against_the_level_of_ligand():
    levels = 0.1, 0.3, 0.6, 1, 1.5, 3, 10
    speeds = [speed(on(EVERYWHERE, 200, 300, **{"fields.0.level": level})) for level in levels]
    print(
        "\n",
        *(
            f"{h}: {mean:.4f} ± {error:.4f}\n"
            for h, (mean, error) in zip(levels, speeds, strict=True)
        ),
    )
    means = np.array(speeds)[:, 0]
    best = means.argmax()
    assert 0.6 <= levels[best] <= 1.5
    assert (np.diff(means[: best + 1]) > 0).all() and (np.diff(means[best:]) < 0).all()


def test_a_cell_is_faster_on_a_narrow_line():
    line = on(
        rectangle(-999, -7 / 24, 999, 7 / 24), 200, 300, **{"cells.0.positions": [[0, 0]] * 200}
    )
    (narrow, error), (wide, _) = speed(line), speed(on(EVERYWHERE, 200, 300))
    print(f"\non a line of 7 µm {narrow:.3f} ± {error:.3f}, and on the open floor {wide:.3f}")
    assert narrow - wide > 4 * error
    assert simulate(line).tracks["y"].abs().max() < 0.5


def test_hops_against_the_length_of_the_bridge():
    lengths = 4, 10, 20, 56
    counts = [hops(length, 400, 2000) for length in lengths]
    print(
        "\n",
        *(
            f"{n} µm: {mean:.2f} ± {error:.2f}\n"
            for n, (mean, error) in zip(lengths, counts, strict=True)
        ),
    )
    for more, fewer in pairwise(counts[:3]):
        assert more[0] - fewer[0] > 4 * np.hypot(more[1], fewer[1])
