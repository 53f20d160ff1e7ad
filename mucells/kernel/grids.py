"""Where `diffusing`, and so each user's copy of it, imports this from."""

from mucells.kernel.media.grids import Grid as Grid
