import contextlib

import pytest

from mucells import InputError, InputWarning, MUCell, MUModel, Scenario
from mucells.kernel.state.quantities import PARAMETERS
from mucells.mesa_bridge.stray_keys import DOTTED_KEYS

pytestmark = pytest.mark.filterwarnings("error::mucells.InputWarning")
ONE = Scenario(seed=1, duration=5, cells=[{}])


class Plain(MUCell):
    pass


def test_every_scenario_key_acts_or_raises():
    model = MUModel(ONE)
    (cell,) = model.agents
    settable = {name for name, given in PARAMETERS.items() if not given.fixed}
    assert {"death_rate", "adhesion", "heading_deg", "duration", "width"} < set(DOTTED_KEYS)
    for owner, names in (cell, set(DOTTED_KEYS) - settable), (model, DOTTED_KEYS):
        for name in names:
            with pytest.raises((InputError, AttributeError)):
                setattr(owner, name, 1)


def test_the_message_gives_a_change_that_works():
    model = MUModel(ONE, cell_class=Plain)
    with pytest.raises(InputError, match=r'change\({"cells.0.death_rate": '):
        next(iter(model.agents)).death_rate = 50
    model.change({"cells.0.death_rate": 50})
    model.step()
    assert not model.agents


def test_a_key_that_a_step_only_writes_is_refused():
    class Doomed(MUCell):
        def step(self):
            self.death_rate = 5

    with pytest.raises(InputError, match="no effect"):
        MUModel(ONE, cell_class=Doomed).step()


def test_a_subclass_keeps_attributes_of_its_own():
    class Mortal(MUCell):
        adhesion = 2

        def __init__(self, model):
            super().__init__(model)
            self.death_rate, self.region, self.energy = 1, "left", 3

        def step(self):
            self.energy -= self.death_rate * self.adhesion

    class Dish(MUModel):
        def __init__(self, stiffness=10):
            self.stiffness, self.width = stiffness, 20
            super().__init__(ONE, cell_class=Mortal)

    model = Dish()
    (cell,) = model.agents
    cell.death_rate, cell.label = 0.5, "first"
    model.step()
    assert (cell.energy, cell.region, cell.label, model.stiffness) == (2, "left", "first", 10)
    with pytest.warns(InputWarning, match="mechanics.stiffness"):
        model.stiffness = 5


def test_a_key_that_a_subclass_declares_and_never_reads_is_warned_of():
    class Hopeful(MUCell):
        def __init__(self, model):
            super().__init__(model)
            self.division_rate = 1

    with pytest.warns(InputWarning, match="division_rate on Hopeful"):
        (cell,) = MUModel(ONE, cell_class=Hopeful).agents
    assert cell.division_rate == 1
    for base, name in (MUCell, "force"), (MUCell, "death_rate"), (MUModel, "duration"):
        with pytest.warns(InputWarning, match=f"{name} on Mine"):
            type("Mine", (base,), {name: 5})


@pytest.mark.parametrize(
    ("line", "is_read"),
    [
        ("self.death_rate = 5", False),
        ("self.energy = 2 * self.death_rate", True),
        ("self.death_rate += 1", True),
        ("self.energy = [self.death_rate for _ in 'ab']", True),
    ],
)
@pytest.mark.parametrize("has_source", [True, False])
def test_reading_is_told_from_writing_with_or_without_source(line, is_read, has_source, tmp_path):
    text, file = f"class Mine(MUCell):\n    def step(self):\n        {line}\n", tmp_path / "mine.py"
    if has_source:
        file.write_text(text, "utf-8")
    names = {"MUCell": MUCell, "__name__": "mine"}
    exec(compile(text, str(file), "exec"), names)
    (cell,) = MUModel(ONE, cell_class=names["Mine"]).agents
    with contextlib.nullcontext() if is_read else pytest.raises(InputError, match="no effect"):
        cell.death_rate = 1
