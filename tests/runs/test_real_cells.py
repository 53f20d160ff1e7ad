"""Chance, friction, growth and a substrate at once give the same bits, however they are run."""

import copy

import pandas as pd
import pytest

from mucells import MUModel, simulate
from tests.runs.killing import kill_and_resume
from tests.runs.stored import assert_same, real
from tests.support import positions


@pytest.fixture(scope="module")
def whole():
    run = simulate(real(), threads=1)
    assert (run.cells["parent"] > 0).sum() > 30
    return run


def test_on_any_threads_and_in_any_order_of_rows(whole):
    assert_same(simulate(real(), threads=2), whole)
    assert_same(simulate(real(), on_frame=lambda model: model.engine.cells.sort_in_space()), whole)


@pytest.mark.parametrize("steps", [1, 7, 400])
def test_for_any_frames_of_whole_steps(whole, steps):
    run = simulate(real(record_every=steps * real().step))
    pd.testing.assert_frame_equal(run.read(start=40), whole.read(start=40), check_exact=True)
    pd.testing.assert_frame_equal(run.contacts, whole.contacts, check_exact=True)


def test_after_kills(tmp_path):
    kill_and_resume(tmp_path / "run", kills=2, duration=80, name="real")


def test_in_a_copy():
    model = MUModel(real())
    for _ in range(5):
        model.step()
    twin = copy.deepcopy(model)
    for _ in range(4):
        model.step(), twin.step()
    assert (positions(model) == positions(twin)).all()
