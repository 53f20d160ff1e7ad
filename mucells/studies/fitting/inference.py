"""The fit of lone cells, from start to end."""

from collections.abc import Callable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import qmc
from threadpoolctl import threadpool_limits

from mucells.errors import InputError
from mucells.studies.fitting import estimates, options, prior
from mucells.studies.fitting.baseline import fit_walk
from mucells.studies.fitting.checking import check
from mucells.studies.fitting.design import Sample, mean_step, require_motion, rms_step
from mucells.studies.fitting.differences import compare_conditions
from mucells.studies.fitting.emulator import Emulator, Progress
from mucells.studies.fitting.learning import CountingCluster, emulate, in_shares, within
from mucells.studies.fitting.lone import LoneCells
from mucells.studies.fitting.posterior import LogLikelihood, likelihood, sample_posterior
from mucells.studies.fitting.result import Fit
from mucells.studies.fitting.scoring import score
from mucells.studies.fitting.summaries import summary_vector
from mucells.studies.fitting.walkers import seen_cells
from mucells.studies.sweeps.grid import require_whole
from mucells.studies.sweeps.run import count_failures

_PARTICLES, _PRIOR_POINTS = 300, 500
_FORECAST_POINTS = 50_000

_latest_emulator: dict[tuple, Emulator] = {}


def fit(
    tracks: options.Tracks,
    *,
    versus: options.Tracks | None = None,
    units: int = 32,
    position_noise: float | None = None,
    hold_out: float = 0.25,
    simulations: int = 1000,
    seed: int = 1,
    scheduler: Any = None,
    workers: int | None = None,
    on_progress: Callable[[float, float], object] | None = None,
) -> Fit:
    """Infer the force, the inhibition and the scales of length and time from lone cells' tracks.

    This is simulation-based inference: a neural network emulates summary statistics of the tracks,
    and sequential Monte Carlo samples the posterior under a synthetic likelihood. A posterior
    predictive check then tells whether the model describes the data, and its forecasts are scored
    against those of a persistent random walk. The next fit reuses the simulations if only the
    positions, their units or the noise differ.

    Args:
        tracks: A track table or a `Run`, or a list of them for separate movies.
        versus: Tracks of another condition, which are fitted too, and compared with these.
        units: The number of motile units, which is chosen and not inferred.
        hold_out: The share of cells that is left out of the fit, to score it.
        simulations: How often the engine repeats the experiment. Fewer give wider intervals.
        workers: The size of a local cluster. By default the simulations stay in this process.
        position_noise: The localisation error: the standard deviation of x or y, in the tracks'
            unit of length. By default it is inferred too.
        seed: Decides every random draw.
        scheduler: The address of a running Dask scheduler, or a Dask cluster or client.
        on_progress: Called with the work done and the work in all.

    Returns:
        The `Fit`. Read its `describes_data` first.
    """
    require_whole("units", units, 3, 1024)
    options.require_effort(simulations, seed)
    if not (isinstance(hold_out, Real) and 0 <= hold_out < 1):
        raise InputError(f"hold_out is {hold_out!r}. Give a share, from 0 to below 1.")
    if versus is not None:
        control = options.joined(tracks)
        tables = control, options.joined(versus, like=control)
        changes, halves = compare_conditions(*tables), in_shares(on_progress)
        settings: dict[str, Any] = {"units": units, "position_noise": position_noise, "seed": seed}
        settings |= {"hold_out": hold_out, "simulations": simulations}
        settings |= {"scheduler": scheduler, "workers": workers}
        first = fit(tables[0], on_progress=lambda done, _: halves(done / 2), **settings)
        other = fit(tables[1], on_progress=lambda done, _: halves(0.5 + done / 2), **settings)
        return replace(first, versus=other, differences=changes)
    split_rng, emulator_rng, rng = np.random.default_rng(seed).spawn(3)
    table = options.joined(tracks)
    sample, held = Sample.of(table).split(hold_out, split_rng)
    options.require_turns(sample.design)
    require_motion(sample.design, sample.position)
    noise = _relative_noise(position_noise, sample)
    coordinate = None if noise is None else prior.noise_coordinate(noise)
    cells = LoneCells(sample.design, int(units))
    workers = 0 if scheduler is None and workers is None else workers
    show = in_shares(on_progress)
    # These matrices are too small to gain from threads, whose number would change the rounding.
    with threadpool_limits(1), CountingCluster(scheduler, workers) as cluster:
        emulator = _emulator(cells, simulations, seed, cluster, emulator_rng, within(show, 0, 0.85))
        log_likelihood = likelihood(emulator, summary_vector(sample.design, sample.position))
        points = _posterior(log_likelihood, coordinate, rng)
        posterior = estimates.particles_at(points, emulator.draw(points, rng), sample)
        before = _prior_particles(emulator, sample, coordinate, rng)
        parameters = estimates.intervals(posterior, before, -log_likelihood(points))

        aspects = cells.aspects(sample.position)
        best = points[(posterior[parameters.index] == parameters["best"]).all(axis=1)][0]
        part = within(show, 0.85, 1)
        checks = check(cells, aspects, points, best, simulations, cluster, rng, part)
        walk = fit_walk(sample, noise, rng)

        scored = held if len(held.design.step_pairs[1][0]) else sample
        design = scored.design.repeated(_FORECAST_POINTS)
        model = seen_cells(design, _setting(parameters["best"], sample), units, rng)
        # The best fit will be simulated, so its speed is set by the engine and not the emulator.
        length = mean_step(sample.design, sample.position) / mean_step(design, model)
        parameters.loc["length_scale", "best"] = length
        by_model, by_walk = (
            Sample(design, position, design.track, sample.interval)
            for position in (length * model, walk.seen(design, rng))
        )
    return Fit(
        parameters=parameters,
        phases=estimates.phase_probabilities(posterior, before),
        posterior=posterior,
        checks=checks,
        scores=score(scored, by_model, by_walk),
        walk={
            "persistence_time": walk.frames * sample.interval,
            "speed": walk.speed / sample.interval,
        },
        units=int(units),
        seed=int(seed),
        _at_edge=estimates.pressed_against_edge(points),
        _failures=count_failures(cluster.errors, "simulations"),
        _data=table,
        _fitted=sample,
        _held=held if scored is held else None,
        _forecasts=(by_model, by_walk),
    )


def _emulator(
    cells: LoneCells,
    simulations: int,
    seed: int,
    cluster: CountingCluster,
    rng: np.random.Generator,
    show: Progress,
) -> Emulator:
    """Four axes need no second round, so the simulations depend on the design alone."""
    key = cells.design.key.tobytes(), cells.units, simulations, seed
    if (emulator := _latest_emulator.get(key)) is None:
        emulator = emulate(cells, [], [simulations], cluster, rng, show)
        _latest_emulator.clear()
        if not any(cluster.errors):  # the next fit would not know of them
            _latest_emulator[key] = emulator
    return emulator


def _posterior(
    log_likelihood: LogLikelihood, noise: float | None, rng: np.random.Generator
) -> np.ndarray:
    """`noise` fixes the last coordinate."""

    def whole(points: np.ndarray) -> np.ndarray:
        return points if noise is None else np.column_stack([points, np.full(len(points), noise)])

    axes = LoneCells.axes - (noise is not None)
    points = sample_posterior(lambda points: log_likelihood(whole(points)), axes, 1, rng)
    return whole(rng.permutation(points)[:_PARTICLES])


def _prior_particles(
    emulator: Emulator, sample: Sample, noise: float | None, rng: np.random.Generator
) -> pd.DataFrame:
    points = qmc.Halton(LoneCells.axes, seed=rng).random(_PRIOR_POINTS)
    if noise is not None:
        points[:, -1] = noise
    return estimates.particles_at(points, emulator.draw(points, rng), sample)


def _setting(parameters: pd.Series, sample: Sample) -> prior.Setting:
    return prior.Setting(
        parameters["force"],
        parameters["inhibition"],
        sample.interval / parameters["time_scale"],
        parameters["position_noise"] / rms_step(sample.design, sample.position),
    )


def _relative_noise(position_noise: float | None, sample: Sample) -> float | None:
    if position_noise is None:
        return None
    step = rms_step(sample.design, sample.position)
    if not (isinstance(position_noise, Real) and 0 <= position_noise <= prior.MOST_NOISE * step):
        raise InputError(
            f"position_noise is {position_noise!r}. Give a length from 0 to "
            f"{prior.MOST_NOISE * step:.3g}, beyond which the steps would be nearly all noise, or "
            "leave it out to infer it."
        )
    return position_noise / step
