"""From the stress of each cell to that of the tissue."""

import numpy as np

from mucells.analysis.checks import STRESSES, numbers
from mucells.analysis.frames import Frames, ratio
from mucells.analysis.neighbours import radii_of, separation, touching_pairs
from mucells.analysis.velocity import norm, unit

_RIDGE = 0.01  # keeps a wall's push from passing for huge forces in two nearly opposite contacts
# xx, √2 xy and yy, as which tensors have the dot product of vectors.
_TO_VECTOR = np.array([1, np.sqrt(2), 1])


def moments_of(frames: Frames) -> dict[str, np.ndarray]:
    """Each entry's Σ arm ⊗ force, whose sum over an area is the tissue's stress times that area.

    A cell's own stress has arms of R. In the tissue, the two arms of a contact span the distance
    between the centres, which is shorter where cells are squeezed and longer where they pull.
    """
    radius = radii_of(frames)
    names = [name for name in STRESSES if name in frames.table]
    own = {name: numbers(frames.table, name)[frames.row] * np.pi * radius**2 for name in names}
    cell, normal, stretch, weight = _contacts(frames, radius)

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(cell, weight * values, len(frames))

    usual = np.nan_to_num(ratio(total(stretch), total(np.ones(len(cell)))), nan=1)
    moments = {name: usual * moment for name, moment in own.items()}
    if len(own) < len(STRESSES):
        return moments
    # The tension of each contact is not recorded. Take the least that give the cell its stress,
    # as weighted: that is exact for springs, for a strained lattice, and for up to three contacts.
    x, y = normal.T
    dyads = np.array([x * x, x * y, y * y]) * _TO_VECTOR[:, None]
    gram = np.transpose([[total(one * other) for one in dyads] for other in dyads])
    size = np.trace(gram, axis1=1, axis2=2)
    gram = gram + np.multiply.outer(np.where(size > 0, _RIDGE * size, 1), np.eye(3))
    tensor = np.column_stack([own[name] for name in STRESSES[:3]]) * _TO_VECTOR
    strain = np.linalg.solve(gram, tensor[..., None])[..., 0]
    excess = (stretch - usual[cell]) * np.einsum("ij,ji->i", strain[cell], dyads)
    xx, xy, yy = (total(excess * dyad) for dyad in dyads / _TO_VECTOR[:, None])
    changes = xx, xy, yy, -(xx + yy) / 2
    return {name: moments[name] + change for name, change in zip(STRESSES, changes, strict=True)}


def is_unmeasured(frames: Frames) -> np.ndarray:
    """The entries of a first frame in which no force has been found yet, as no step is done."""
    stresses = [numbers(frames.table, name) for name in STRESSES if name in frames.table]
    is_loaded = np.any(stresses, axis=0)[frames.row]
    return (frames.time == 0) & (np.bincount(frames.scene, is_loaded)[frames.scene] == 0)


def _contacts(frames: Frames, radius: np.ndarray) -> tuple[np.ndarray, ...]:
    """For both ends of each: the entry, the normal, its length over two radii, and a weight."""
    reach = frames.lengths("adhesion_range")
    a, b = touching_pairs(frames, None, reach)
    apart, rims = separation(frames, a, b), radius[a] + radius[b]
    gap = norm(apart) - rims
    weight = np.where(gap < 0, -gap, np.minimum(gap, reach[frames.experiment[a]] - gap))
    both = (np.concatenate([each, each]) for each in (unit(apart), 1 + gap / rims, weight))
    return np.concatenate([a, b]), *both
