"""How far the key measures move when the time step is cut to a quarter."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from mucells.analysis import key_measures
from mucells.errors import InputError
from mucells.scenario import Scenario
from mucells.simulation import simulate
from mucells.studies.sweeps.grid import Grid
from mucells.studies.sweeps.work import describe
from mucells.support.scale import SPEED, TIME, Scale, with_unit

REFINEMENT, USUAL_SEEDS = 4, 8
_FALSE_ALARMS = 0.05  # for all measures together
_ROUNDING = 1e-9


class Comparison(NamedTuple):
    """The key measures in model units, with a row for each seed at which both runs succeeded."""

    coarse: pd.DataFrame
    fine: pd.DataFrame
    step: float  # the shortest that a coarse run took
    runs: int
    errors: list[str]


def compare_steps(
    scenario: Scenario, seeds: int, on_progress: Callable[[float, float], None]
) -> Comparison:
    """Both runs of a seed start alike, which takes the start's share out of the noise."""
    if not scenario.duration:
        raise InputError("the duration is 0, so there is no step to check")
    (point,) = Grid(scenario, {}, seeds).points(scenario.seeded().seed or 0)
    pairs, steps, errors, runs = [], [scenario.step], [], 0
    for done, seed in enumerate(point.seeds):
        on_progress(done, seeds)
        place = "the step"
        try:
            runs += 1
            coarse, step = _measured(scenario, seed)
            runs, place = runs + 1, "a quarter of the step"
            pairs.append((coarse, _measured(_refined(scenario, step), seed)[0]))
            steps.append(step)
        except Exception as error:  # the other seeds must go on
            errors.append(f"seed {seed}, at {place}: {describe(error)}")
    at_step, at_quarter = (pd.DataFrame([pair[side] for pair in pairs]) for side in (0, 1))
    return Comparison(at_step, at_quarter, min(steps), runs, errors)


def changes(comparison: Comparison) -> pd.DataFrame:
    """By measure. It `moves` if a paired t test says so, with Bonferroni's correction."""
    from scipy.special import stdtrit

    difference = comparison.fine - comparison.coarse
    coarse, fine = (each.where(difference.notna()) for each in comparison[:2])
    change, error = difference.mean(), difference.sem()
    limit = stdtrit(difference.count() - 1, 1 - _FALSE_ALARMS / 2 / max((error > 0).sum(), 1))
    return pd.DataFrame(
        {
            "at the step": coarse.mean(),
            "at a quarter": fine.mean(),
            "change": change,
            "its error": error,
            "scatter of runs": coarse.std(),
            "seeds": difference.count(),
            "moves": change.abs() > limit * error + _ROUNDING * coarse.mean().abs(),
        }
    )


def report(comparison: Comparison, scale: Scale) -> list[str]:
    step, quarter = (scale.show(comparison.step / n, TIME, 4) for n in (1, REFINEMENT))
    lines = [f"The time step {step} against {quarter}, over the second half of each run:"]
    table = changes(comparison) if len(comparison.coarse) > 1 else None
    if table is None or (table["seeds"] < 2).all():
        return [*lines, "Fewer than two seeds gave both runs, so nothing can be compared."]
    shown = table.drop(columns="moves")
    shown.loc["speed", "at the step":"scatter of runs"] *= scale.factor(SPEED)  # type: ignore[misc]
    share = 100 * table["change"] / table["at the step"].replace(0, np.nan)
    shown.insert(3, "in %", share.round(1))
    shown = shown.rename(index={"speed": with_unit("speed", scale.speed_unit)})
    text = shown.to_string(float_format="{:.4g}".format, na_rep="-")
    lines += [f"  {line}" for line in text.splitlines()]
    if moved := list(table.index[table["moves"]]):
        lines.append(f"Moved by more than the noise: {', '.join(moved)}.")
        lines.append("If a change of that size matters, shorten time_step and check again.")
    else:
        lines.append("No measure moved by more than its noise. More --replicates lower that noise.")
    if unknown := list(table.index[table["seeds"] < 2]):
        lines.append(f"Too few runs have a value to judge: {', '.join(unknown)}.")
    return lines


def _measured(scenario: Scenario, seed: int) -> tuple[pd.Series, float]:
    """Also the shortest step, since a run may halve its default one."""
    steps = {scenario.step}
    run = simulate(scenario, seed=seed, on_frame=lambda model: steps.add(model.engine.step))
    return key_measures(run), min(steps)


def _refined(scenario: Scenario, step: float) -> Scenario:
    """An event that sets the step would undo the change."""
    by_events = [
        f"events.{number}.set.time_step"
        for number, event in enumerate(scenario.events)
        if "time_step" in event.set
    ]
    return scenario.with_changes(dict.fromkeys(["time_step", *by_events], step / REFINEMENT))
