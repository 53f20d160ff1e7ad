"""Score a fit's prediction against a Langevin pair model from StochasticForceInference.

    pip install StochasticForceInference==2.0.4
    python -m tests.validation.langevin_rival FIT_FOLDER PAIRS_FILE UNSEEN_FILE

The rival is an underdamped, self-propelled particle with a radial pair force, velocity alignment, a
drive along the contact and a centripetal term, inferred from the pairs. Without the last, its pairs
collapse. Both models start as each clip of the unseen data does.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from mucells import Scenario, read_tracks
from mucells.studies.fitting import options, prediction, scoring
from mucells.studies.fitting.coarse_summaries import measures
from mucells.studies.fitting.dataset import Dataset, Paths
from mucells.studies.fitting.simulator import simulate_like

REPEATS, SUBSTEPS = 8, 5
RANGES = (0.5, 1.5, 4.5)  # of the radial force, in radii


def terms(xp, place, velocity):
    """The accelerations of shape (cells, 2, terms), in radii and frames. `xp` is numpy or JAX's."""

    def dot(one, other):
        return (one * other).sum(axis=-1, keepdims=True)

    def over_neighbours(values):
        weight = (1 - xp.eye(len(place))[..., None]) * xp.exp(-distance / 2)
        return (weight * values).sum(axis=1) / weight.sum(axis=1)

    apart, relative = place[None] - place[:, None], velocity[:, None] - velocity[None]
    distance = xp.sqrt(dot(apart, apart) + 1e-9)
    toward = apart / distance
    sliding = relative - toward * dot(relative, toward)
    found = [
        velocity,
        velocity / xp.sqrt(dot(velocity, velocity) + 0.25**2),
        *((xp.exp(-distance / reach) * toward).sum(axis=1) for reach in RANGES),
        over_neighbours(velocity[None]),
        over_neighbours(sliding / xp.sqrt(dot(sliding, sliding) + 0.4**2)),
        over_neighbours(sliding),
        over_neighbours(toward * dot(sliding, sliding) / xp.sqrt(distance**2 + 0.25)),
    ]
    return xp.stack(found, axis=-1)


def infer(data):
    """The coefficients of the terms, and the diffusion of velocity."""
    import jax.numpy as jnp
    from SFI import TrajectoryCollection, UnderdampedLangevinInference
    from SFI.statefunc import make_basis

    paths, pairs = data.paths, []
    for index, clip in enumerate(data.clips):
        own = paths.position[paths.clip == index] / data.radius
        if len(clip.start) == 2 and len(own) == 2 * len(clip.cells):
            # Rows of NaN keep the clips apart.
            pairs += [
                np.ascontiguousarray(own.reshape(2, -1).T).view(float),
                np.full((4, 4), np.nan),
            ]
    states = np.concatenate(pairs)
    collection = TrajectoryCollection.from_arrays(
        X=np.nan_to_num(states), dt=1.0, mask=np.isfinite(states[:, 0])
    )

    def basis(x, *, v):
        return terms(jnp, x.reshape(2, 2), v.reshape(2, 2)).reshape(4, -1)

    inference = UnderdampedLangevinInference(collection)
    inference.compute_diffusion_constant(method="noisy")
    inference.infer_force_linear(
        make_basis(basis, dim=4, rank=1, n_features=9, needs_v=True), preset="robust"
    )
    return np.array(inference.force_coefficients), np.trace(inference.diffusion_average) / 4


def langevin(data, coefficients, diffusion, rng):
    parts = []
    for index, clip in enumerate(data.clips):
        place, velocity = (
            np.column_stack([z.real, z.imag]) / data.radius for z in (clip.start, clip.heading)
        )
        path = []
        for _ in clip.cells:
            path.append(place @ [1, 1j])
            for kick in rng.normal(0, np.sqrt(2 * diffusion / SUBSTEPS), (SUBSTEPS, *place.shape)):
                force = terms(np, place, velocity) @ coefficients
                velocity = velocity + force / SUBSTEPS + kick
                place = place + velocity / SUBSTEPS
        frame, cell = np.indices(np.shape(path)).reshape(2, -1)
        seen = data.radius * np.ravel(path)
        parts.append((np.full_like(cell, index), cell, frame, seen))
    return Paths.of(*map(np.concatenate, zip(*parts, strict=True))).steadied()


def pooled(all_paths, names):
    made = list(map(measures, all_paths))
    return {name: np.concatenate([each[name][1] for each in made]) for name in names}


def main(folder, pairs_file, unseen_file):
    scenario, rng = Scenario.load(Path(folder) / "scenario.toml"), np.random.default_rng(1)
    noise = pd.read_csv(Path(folder) / "parameters.csv", index_col=0).loc["position_noise", "best"]
    interval = scenario.record_every * scenario.scale.time
    pairs, unseen = (
        Dataset.of(options.joined(read_tracks(file)), scenario.scale.length, rng, interval=interval)
        for file in (pairs_file, unseen_file)
    )
    rival = infer(pairs)
    for title, data in ("pairs", pairs), ("unseen", unseen):
        observed = measures(data.paths)
        ours = pooled([simulate_like(data, scenario, noise, rng) for _ in range(REPEATS)], observed)
        theirs = pooled([langevin(data, *rival, rng) for _ in range(REPEATS)], observed)
        scores = scoring.score_ratios(observed, prediction.units_of(data), ours, theirs)
        for column, values in ("fit", ours), ("Langevin", theirs):
            scores[column] = pd.Series({key: each.mean() for key, each in values.items()})
        print(f"{title}: the best fit's error over the Langevin model's, and their means")
        print(scores.round(3).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
