"""The manual's examples of fits, on simulated tracks and with few simulations."""

import pytest

from tests.examples import FITS, ROOT, run_examples


@pytest.mark.ci_slice
@pytest.mark.parametrize("page", FITS)
def test_examples_of_fits_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(ROOT / "docs" / page, monkeypatch, FITS)
