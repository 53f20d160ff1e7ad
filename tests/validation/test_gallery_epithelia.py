"""The gallery's claims about a sheet that holds together."""

import numpy as np

from mucells import analysis
from mucells.analysis.fronts import outlines
from mucells.analysis.scope import Scope
from tests.validation.gallery import assert_between, assert_exceeds, claim, replicates, with_control


def advance(run):
    position = analysis.front(run, distance=3, spacing=4)["position"]
    return position.iloc[-1] - position.iloc[0]


def roughness(run):
    return analysis.front(run, distance=3, spacing=4, start=200)["roughness"].mean()


def least_share_in_one_piece(run):
    return analysis.clustering(run.tracks)["largest_share"].min()


@claim("epithelial_sheet")
def test_an_adhesive_sheet_advances_in_one_piece():
    sheets, loose = with_control("epithelial_sheet", 8)
    assert all(advance(run) >= 10 and least_share_in_one_piece(run) >= 0.97 for run in sheets)
    assert_exceeds(least_share_in_one_piece, sheets, loose)
    # Growth moves the front, and contact inhibition keeps it smooth.
    assert_exceeds(advance, sheets, replicates("epithelial_sheet", 8, {"cells.0.division_rate": 0}))
    assert_exceeds(roughness, replicates("epithelial_sheet", 8, {"rules": []}), sheets)
    assert_between(0, 2, roughness, sheets)


def longest_finger(run):
    """How far the sheet's tip gets ahead of the median strip. Fingers do not last to the end."""
    along = outlines(Scope.of(run, None, None, None), 0, 3, 4).along
    return (np.nanmax(along, axis=1) - np.nanmedian(along, axis=1)).max()


def leader_ends_cut_off(run):
    last = run.read(times=run.times[-1:])
    size = analysis.clusters(last, 3)["cluster_size"]
    return float(size[last["kind"] == "leader"].item() < size.max())


@claim("sheet_finger")
def test_a_leader_draws_a_finger_only_if_its_cue_is_relayed():
    relayed, silent = with_control("sheet_finger", 16)
    assert_exceeds(longest_finger, relayed, silent)
    for runs in relayed, silent:
        print("\n  leaders that end cut off:", sum(map(leader_ends_cut_off, runs)), end=" ")
