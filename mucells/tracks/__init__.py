"""Read the files of cell-tracking programs into a track table."""

from mucells.tracks.experiments import join_tracks
from mucells.tracks.read import read_tracks

__all__ = ["join_tracks", "read_tracks"]
