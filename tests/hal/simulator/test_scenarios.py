import pytest

from hal.simulator.scenarios import SCENARIOS
from tests.validation.scenarios import alarms, first_raised, surprises


@pytest.mark.parametrize(("seed", "scenario"), list(enumerate(SCENARIOS, 100)))
def test_a_scenario_gives_its_alarms_in_time_and_no_others(tmp_path, scenario, seed):
    messages = alarms(scenario, seed, tmp_path)
    assert surprises(scenario, first_raised(messages)) == {}
    if scenario != "tour":
        assert not [m for m in messages if m["state"] == "cleared" or m["latched"]]
    if scenario == "hypoxia":
        assert {"eeg_slowing", "evoked_surge", "wave_v"} <= set(messages[-1]["evidence"])
