from dataclasses import replace

import numpy as np
import pytest

from hal.simulator.patient import Patient
from hal.simulator.scenarios import SCENARIOS, Scenario
from tests.support.signals import replay, select

RATE_HZ = 5000


def run(name, seconds, checks_s, kohm=(3, 4)):
    scenes = tuple(
        replace(scene, state=replace(scene.state, first_kohm=kohm[0], second_kohm=kohm[1]))
        for scene in SCENARIOS[name].scenes
    )
    testing = flags(seconds, checks_s)
    clicks = np.arange(len(testing)) % 493 == 0
    uv = Patient(Scenario(scenes, seconds)).render(clicks, testing)
    return replay(uv, RATE_HZ, clicks, testing=testing)


def flags(seconds, checks_s):
    testing = np.zeros(seconds * RATE_HZ, bool)
    for start in np.multiply(checks_s, RATE_HZ).astype(int):
        testing[start : start + 7500] = True
    return testing


def readings(*kohm):
    """One channel, checked every 5 s."""
    testing = flags(5 * len(kohm), 5 * np.arange(len(kohm)))
    uv = Patient("anaesthesia").render(*np.zeros((2, len(testing)), bool))[0]
    tone = np.sin(2 * np.pi * 5.8 * np.arange(len(uv)) / RATE_HZ)
    return replay(
        uv + testing * tone * 500 * np.repeat(kohm, 5 * RATE_HZ), RATE_HZ, testing=testing
    )


def alarms(messages, **fields):
    return [(m["state"], m["t"]) for m in select(messages, "alarm", **fields)]


def test_each_check_is_published_and_a_high_channel_is_named():
    messages = run("anaesthesia", 5, [1], kohm=(5, 30))
    (check,) = select(messages, "impedance", limit_kohm=15)
    assert check["kohm"] == pytest.approx({"EEG1": 5, "EEG2": 30}, rel=0.02)
    (alarm,) = select(messages, "alarm", condition="impedance_high")
    assert alarm["channels"] == ["EEG2"]
    assert "30.0 kΩ" in alarm["text"]


def test_the_alarm_stands_until_a_check_is_clearly_under_the_limit():
    changes = alarms(readings(14, 16, 14, 13), condition="impedance_high")
    assert [c for c in changes if c[0] != "updated"] == [("raised", 7), ("cleared", 17)]


def test_an_unreadable_channel_is_null_and_an_alarm():
    messages = readings(0)
    assert select(messages, "impedance")[0]["kohm"] == {"EEG1": None}
    assert "unreadable" in select(messages, "alarm", condition="impedance_high")[0]["text"]


def test_the_size_of_the_test_signal_reaches_no_other_number():
    small, large = (run("anaesthesia", 80, [0, 30.5, 61.2], (k, k)) for k in (1, 14))
    for kind in ("metrics", "trace", "evoked", "alarm"):
        assert select(small, kind) == select(large, kind)


@pytest.mark.parametrize("name", ["anaesthesia", "burst-suppression", "isoelectric"])
def test_checks_leave_alarms_and_numbers_as_they_would_be_without(name):
    checked, plain = run(name, 90, [0, 45.7]), run(name, 90, [])
    raised = [{m["condition"] for m in select(each, "alarm")} for each in (checked, plain)]
    assert raised[0] == raised[1]
    assert not select(checked, "alarm", state="cleared")
    last, without = (select(each, "metrics")[-1]["channels"]["EEG1"] for each in (checked, plain))
    assert last["suppression_ratio"] == pytest.approx(without["suppression_ratio"], abs=5)
    for key in ("total_power_uv2", "theta_ratio", "median_hz"):
        assert last[key] == (without[key] and pytest.approx(without[key], rel=0.15))
