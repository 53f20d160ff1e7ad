"""The fit of a scenario's keys or of a contact mechanism, from start to end."""

import itertools
import math
import os
from collections.abc import Callable, Container, Mapping
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from mucells.analysis.checks import require_not_negative, require_positive
from mucells.errors import InputError, warn
from mucells.formats.tables.units import conversion, stated_unit
from mucells.scenario.scenario import Scenario, as_scenario
from mucells.studies.comparison.sources import MODEL_UNIT
from mucells.studies.fitting import marginals, options
from mucells.studies.fitting.checking import check
from mucells.studies.fitting.dataset import Dataset
from mucells.studies.fitting.experiment import Experiment
from mucells.studies.fitting.group_summaries import TOUCH, encounters
from mucells.studies.fitting.learning import emulate, in_shares, within
from mucells.studies.fitting.mechanisms import MECHANISMS
from mucells.studies.fitting.models import Model, require_free
from mucells.studies.fitting.options import Tracks
from mucells.studies.fitting.posterior import likelihood, sample_posterior
from mucells.studies.fitting.prediction import predict as predict_data
from mucells.studies.fitting.scenario_result import ScenarioFit
from mucells.studies.fitting.simulator import is_anchored
from mucells.studies.ranges import Free, Range, ranges_in
from mucells.studies.sweeps.run import count_failures

FEWEST_ENCOUNTERS = 10
ROUNDS = 0.34, 0.22, 0.22, 0.22
_LONE_POINTS = 5000
_CELLS, _PACKING = 100, 0.2


def fit_scenario(
    tracks: Tracks,
    scenario: Scenario | str | os.PathLike[str] | None = None,
    free: Free | None = None,
    *,
    contacts: bool = False,
    radius: float | None = None,
    lone: Tracks | None = None,
    predict: Mapping[str, Tracks] | None = None,
    units: int | None = None,
    position_noise: float | None = None,
    simulations: int | None = None,
    seed: int = 1,
    scheduler: Any = None,
    workers: int | None = None,
    on_progress: Callable[[float, float], object] | None = None,
) -> ScenarioFit:
    """Infer keys of a scenario, or the mechanism of contacts, or both, from tracks.

    The method is that of `fit`, with summary statistics of how cells meet. Each simulation copies
    the movies: their starts, frames, numbers of cells and field of view. The mechanisms are three
    forms of contact inhibition of locomotion (CIL), contact following, contact activation and
    adhesion.

    Args:
        tracks: A track table or a `Run`, or a list of them for separate movies.
        scenario: As for `simulate`. Its `[scale]` links it to the tracks.
        free: The range of each dotted key to fit, in model units, as in `{"rules.0.rate": (0.01,
            10)}`. The prior is uniform, and for a positive range that spans a factor of 10 or more
            it is uniform in the logarithm.
        contacts: Whether to compare the mechanisms. Without a scenario, the cells are fitted too.
        radius: Of a cell, in the tracks' unit of length. A scenario's `[scale]` can give it
            instead.
        lone: Tracks of the same cells alone, which are fitted along with the others.
        predict: Tracks by name, which are not fitted, but simulated afterwards and scored.
        units: The number of motile units, if there is no scenario. By default 32.
        simulations: 3,000 by default with `contacts`, and else 1,000.
        workers: The size of a local cluster, by default one for each core. 0 uses this process.
        position_noise: The localisation error: the standard deviation of x or y, in the tracks'
            unit of length. By default it is inferred too.
        seed: Decides every random draw.
        scheduler: The address of a running Dask scheduler, or a Dask cluster or client.
        on_progress: Called with the work done and the work in all.

    Returns:
        The `ScenarioFit`. Read its `describes_data` first.
    """
    simulations = (3000 if contacts else 1000) if simulations is None else simulations
    options.require_effort(simulations, seed)
    data_rng, rng = np.random.default_rng(seed).spawn(2)
    experiment, unseen = prepare(
        tracks, data_rng, scenario, free, contacts, radius, lone, predict, units, position_noise
    )
    model, observed = experiment.model, experiment.summaries(experiment.observed)
    show = in_shares(on_progress)
    with threadpool_limits(1), options.cluster(scheduler, workers) as cluster:
        rounds = [round(share * simulations) for share in ROUNDS]
        emulator = emulate(experiment, [observed], rounds, cluster, rng, within(show, 0, 0.9))
        log_likelihood = likelihood(emulator, observed)
        points = sample_posterior(log_likelihood, experiment.axes, 1, rng)
        posterior = marginals.posterior_table(model, points)
        best = marginals.best_of(posterior, log_likelihood(points))
        aspects = experiment.aspects(experiment.observed, checking=True)
        part = within(show, 0.9, 0.94)
        checks = check(experiment, aspects, points, points[best], simulations, cluster, rng, part)
        datasets = [model.datasets[0], *unseen.values()]
        spans = itertools.pairwise(np.linspace(0.94, 1, len(datasets) + 1))
        refitted, *predictions = (
            predict_data(model, points, data, cluster, rng, within(show, *span))
            for data, span in zip(datasets, spans, strict=True)
        )
    return ScenarioFit(
        parameters=marginals.parameters(model, points, posterior, best, rng),
        mechanisms=marginals.mechanisms(model, posterior),
        posterior=posterior,
        checks=checks,
        seed=int(seed),
        _model=model,
        _best=points[best],
        _refitted=refitted,
        _predictions=dict(zip(unseen, predictions, strict=True)),
        _failed=count_failures(cluster.errors, "simulations"),
    )


def prepare(
    tracks: Tracks,
    rng: np.random.Generator,
    scenario: Scenario | str | os.PathLike[str] | None = None,
    free: Free | None = None,
    contacts: bool = False,
    radius: float | None = None,
    lone: Tracks | None = None,
    predict: Mapping[str, Tracks] | None = None,
    units: int | None = None,
    position_noise: float | None = None,
) -> tuple[Experiment, dict[str, Dataset]]:
    """The experiment to fit and the data sets to predict. All bad input shows here, unsimulated."""
    if not contacts and (scenario is None or not free):
        raise InputError("give a scenario and at least one free key, or ask for contacts.")
    if position_noise is not None:
        require_not_negative("position_noise", position_noise)
    table = options.joined(tracks)
    fitted = free if isinstance(free, Mapping) else ()
    base = _base(
        scenario, radius, units, table.attrs, ["scale.time"] if scenario is None else fitted
    )
    ranges = ranges_in(base, free or {})
    require_free(list(ranges), base, contacts, scenario is not None)
    if radius is not None and "scale.length" in ranges:
        raise InputError("the radius fixes scale.length, so give only one of the two.")

    length = ranges.get("scale.length", Range(base.scale.length, base.scale.length)).at(0.5)
    size, anchored = length * base.cells[0].radius, is_anchored(base)
    period = None if scenario is None else base.arena.geometry.period
    alike: dict[str, Any] = {"steady": contacts and not anchored, "anchored": anchored}
    alike["period"] = period and length * complex(*period)
    datasets = [data := Dataset.of(table, size, rng, **alike)]
    options.require_turns(data.paths.design)
    meetings = encounters(data.paths, size) * base.mechanics.collisions
    if meetings < FEWEST_ENCOUNTERS and (contacts or any(map(_is_of_contacts(base), ranges))):
        raise InputError(
            f"{meetings} pairs of cells meet, and learning about contacts needs at least "
            f"{FEWEST_ENCOUNTERS}. Two cells meet if their centres come within {TOUCH * size:.3g}, "
            f"which is {TOUCH} radii. Check the radius and its unit, or give more movies."
        )
    if lone is not None:
        if anchored:
            raise InputError("lone cells can be added only where places and times are all alike.")
        alone = options.joined(lone, like=table)
        alone["experiment"], alone.attrs["period"] = alone["cell"], None
        datasets.append(
            Dataset.of(alone, size, rng, interval=data.interval, most_points=_LONE_POINTS)
        )
        options.require_turns(datasets[1].paths.design)
    if not isinstance(predict or {}, Mapping):
        raise InputError('give each prediction a name, as in predict={"clusters": tracks}.')
    unseen = {
        name: Dataset.of(
            options.joined(each, like=table), size, rng, interval=data.interval, **alike
        )
        for name, each in (predict or {}).items()
    }
    for each in data, *unseen.values():
        _require_on_the_floor(each, base, length)
    family = MECHANISMS if contacts else ()
    model = Model(base, scenario is not None, ranges, family, datasets, position_noise)
    return Experiment(model, meetings >= FEWEST_ENCOUNTERS), unseen


def _base(
    given: Any, radius: float | None, units: int | None, attrs: Mapping, fitted: Container[str]
) -> Scenario:
    """The scenario that the fit changes, with a `[scale]` in the tracks' units."""
    if radius is not None:
        require_positive("radius", radius)
    if given is None:
        if radius is None:
            raise InputError("give the cells' radius, in the tracks' unit, as in --radius 12.")
        side = round(math.sqrt(_CELLS * math.pi / _PACKING))
        arena = {"shape": "periodic", "width": side, "height": side}
        given = Scenario(
            arena=arena, cells=[{"count": _CELLS, "units": 32 if units is None else units}]
        )
    elif units is not None:
        raise InputError("the scenario gives the number of motile units, so leave units out.")
    scenario = as_scenario(given)
    scale: dict[str, Any] = {}
    for kind in "length", "time":
        key, unit = f"scale.{kind}", attrs[f"{kind}_unit"]
        size, own = getattr(scenario.scale, kind), getattr(scenario.scale, f"{kind}_unit")
        if kind == "length" and radius is not None:
            size = radius / scenario.cells[0].radius
        elif key in fitted:
            if conversion(stated_unit(own), unit) not in (None, 1):
                warn(f"the range of {key} is taken in the tracks' {unit}, and not in {own}.")
        else:
            size, unit = size * _factor(kind, stated_unit(own), unit), unit or own
        # An empty unit is given too, or a fitted number would get the default µm or min.
        scale |= {kind: size, f"{kind}_unit": unit}
    return scenario.with_changes({"scale": scale})


def _factor(kind: str, own: str, of_tracks: str) -> float:
    """How many of the tracks' unit make one of the scenario's."""
    if factor := conversion(own, of_tracks):
        return factor
    if {own, of_tracks} <= {"", MODEL_UNIT} or own == of_tracks:
        return 1
    fix = f"give the scenario a scale.{kind} in the tracks' unit, or free that key"
    if own and of_tracks:
        raise InputError(
            f"the tracks' unit of {kind} is '{of_tracks}', which cannot be converted to the "
            f"scenario's '{own}'. Calibrate the tracks, {fix}."
        )
    if own:
        warn(
            f"the tracks state no unit of {kind}, and are taken to be in the scenario's {own}. If "
            "they are not, calibrate them. For a run's, give the run and not its table."
        )
    else:
        warn(
            f"the scenario has no unit of {kind}, and gets the tracks' {of_tracks}. Or else {fix}."
        )
    return 1


def _is_of_contacts(scenario: Scenario) -> Callable[[str], bool]:
    names = {
        name
        for index, rule in enumerate(scenario.rules)
        for name in (f"rules.{index}.", f"rules.{rule.definition.name}.")
        if any(part.role in ("contact", "pair") for part in rule.definition.parts)
    }
    between_cells = "mechanics.adh", "mechanics.friction", "mechanics.pairs"
    mechanics = between_cells if scenario.arena.geometry.has_walls else ("mechanics.",)
    return lambda key: key.startswith((*names, *mechanics))


def _require_on_the_floor(data: Dataset, scenario: Scenario, length: float) -> None:
    start = np.concatenate([clip.start for clip in data.clips]) / length
    geometry = scenario.arena.geometry
    if geometry.has_walls and not geometry.is_open(np.column_stack([start.real, start.imag])).all():
        raise InputError(
            "some tracks begin outside the scenario's arena. Give the tracks the arena's origin, "
            "and the scenario a [scale] in their unit."
        )
