import pytest

from mucells import InputError, MUModel, Scenario, simulate
from mucells.scenario import limits, sizes

WIDE = {"shape": "periodic", "width": 4000, "height": 4000}
ON_UNITS = [{"name": f"s{i}", "per": "unit"} for i in range(100)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cells": [{"count": 10**9}]}, "less than or equal to 20000000"),
        ({"cells": [{"kind": k, "count": 15 * 10**6} for k in "ab"]}, "30,000,000 cells in all"),
        ({"duration": 1e9}, r"gives 1e\+09 frames, about 92 GB"),
        ({"arena": WIDE, "fields": [{"use": "diffusing", "spacing": 0.1}]}, "40,000 × 40,000"),
        ({"cells": [{"off_rate": 1e12}], "duration": 1e5}, "never reach the end"),
        ({"cells": [{"off_rate": 1e9}], "time_step": 1}, "flip too often"),
        ({"cells": [{"force": 1e9}]}, "Péclet number"),
        ({"cells": [{"count": 10**6}]}, r"model would need about \d+ MB of memory, and 500 MB"),
        ({"cells": [{"count": 10**5, "units": 1024}], "signals": ON_UNITS}, "need about 82"),
        ({"arena": WIDE, "fields": ["diffusing"]}, "model would need about"),
        ({"cells": [{"count": 10**4}]}, r"1,001 frames would need about 9\d\d MB .* to a folder"),
    ],
)
def test_what_cannot_work_is_refused_at_once(monkeypatch, keys, message):
    monkeypatch.setattr(limits, "free_memory", lambda: 5e8)
    with pytest.raises(InputError, match=message):
        simulate(Scenario(**{"cells": [{}]} | keys))


@pytest.mark.parametrize(
    "keys",
    [
        {"cells": [{"count": 100, "division_rate": 1}]},
        {"cells": [{"count": 100, "growth_rate": 1, "division_area": 2}]},
        {"cells": [{}], "inflows": [{"rate": 500, "region": "POLYGON ((0 0, 9 0, 9 9, 0 0))"}]},
    ],
)
def test_a_population_stops_before_it_fills_the_memory(monkeypatch, keys):
    monkeypatch.setattr(limits, "_SURELY_FITS", 0)
    monkeypatch.setattr(limits, "free_memory", lambda: limits._RESERVE + 2e6)
    scenario = Scenario(seed=1, duration=12, mechanics={"collisions": False}, **keys)
    with pytest.raises(InputError, match=r"has grown to [123],\d+ cells.* is free"):
        simulate(scenario)


def test_agents_count_only_where_there_are_some(monkeypatch):
    monkeypatch.setattr(limits, "_SURELY_FITS", 0)
    monkeypatch.setattr(limits, "free_memory", lambda: 1e6)
    scenario = Scenario(duration=0, mechanics={"collisions": False}, cells=[{"count": 1000}])
    assert len(simulate(scenario).cells) == 1000
    with pytest.raises(InputError, match="model would need"):
        simulate(scenario, on_frame=id)
    monkeypatch.setattr(limits, "free_memory", iter([1e6, 1e5]).__next__)
    with pytest.raises(InputError, match="agents of 1,000 more cells"):
        MUModel(scenario)


def test_a_callback_may_end_an_endless_run():
    def stop(model):
        model.running = model.elapsed < 3

    assert simulate(Scenario(cells=[{}], duration=1e9), on_frame=stop).times[-1] == 3


@pytest.mark.parametrize("duration", [0, 0.3, 0.35, 7])
def test_the_count_of_frames_is_exact(duration):
    scenario = Scenario(cells=[{}], duration=duration, record_every=0.1)
    assert sizes.frame_count(scenario) == len(simulate(scenario).times)
