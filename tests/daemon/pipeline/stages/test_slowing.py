import numpy as np
import pytest

from tests.support.eeg import anaesthesia, core_config, gate, ischaemia, monitor, noise, times
from tests.support.signals import select

RATE_HZ = 125
HYPOXIA = "hypoxia_suspected"


def eeg(seconds):
    return anaesthesia(seconds, RATE_HZ) + noise(seconds, RATE_HZ, 0.5)


@pytest.mark.parametrize("spectrum", [True, False])
def test_a_sudden_loss_of_fast_activity_alarms_and_names_its_evidence(spectrum):
    config = core_config(spectrum={"enabled": spectrum})
    outcome = monitor(ischaemia(eeg(150), RATE_HZ, 100), RATE_HZ, config)
    [alarm] = select(outcome.messages, "alarm", state="raised")
    assert (alarm["condition"], alarm["evidence"]) == (HYPOXIA, ["eeg_slowing"])
    assert 110 < alarm["t"] <= 135


@pytest.mark.parametrize("fade_s", [120, 300, 600])
def test_a_fall_over_minutes_is_caught(fade_s):
    outcome = monitor(ischaemia(eeg(360 + fade_s), RATE_HZ, 300, fade_s), RATE_HZ)
    assert outcome.times(HYPOXIA)


def test_the_baseline_is_frozen_until_the_eeg_recovers():
    healthy = eeg(1100)
    uv = np.where(times(1100, RATE_HZ) < 1000, ischaemia(healthy, RATE_HZ, 100), healthy)
    outcome = monitor(uv, RATE_HZ)
    assert len(outcome.times(HYPOXIA)) == 1
    assert not [t for t in outcome.times(HYPOXIA, "cleared") if t < 1000]
    last = select(outcome.messages, "alarm", condition=HYPOXIA)[-1]
    assert last["state"] == "cleared" or last["latched"]


@pytest.mark.parametrize(
    "after",
    [np.nan, 0.0, noise(250, RATE_HZ, 800), noise(250, RATE_HZ, 0.5)],
    ids=["gap", "stuck", "diathermy", "flat"],
)
def test_neither_a_lost_signal_nor_a_flat_eeg_is_recovery(after):
    uv = np.where(times(250, RATE_HZ) < 150, ischaemia(eeg(250), RATE_HZ, 100), after)
    alarms = select(monitor(uv, RATE_HZ).messages, "alarm", condition=HYPOXIA)
    assert alarms
    assert not any(alarm["state"] == "cleared" or alarm["latched"] for alarm in alarms)


def test_a_fall_in_amplitude_alone_is_not_slowing():
    gain = np.where(times(200, RATE_HZ) < 100, 1, 0.35)
    assert HYPOXIA not in monitor(eeg(200) * gain, RATE_HZ).raised


def test_opening_the_eyes_is_not_slowing():
    closed = times(200, RATE_HZ) < 100
    alpha = noise(200, RATE_HZ, 15, (8, 12), seed=1) * closed
    eye_movements = noise(200, RATE_HZ, 15, (0.5, 3), seed=2) * ~closed
    uv = noise(200, RATE_HZ, 8, slope=1.5) + alpha + eye_movements
    assert monitor(uv, RATE_HZ).raised == set()


@pytest.mark.parametrize("flat_s", [1, 3, 8])
def test_burst_suppression_alone_is_not_slowing(flat_s):
    periods = [(start, start + flat_s) for start in range(100, 300, flat_s + 3)]
    uv = anaesthesia(300, RATE_HZ) * gate(300, RATE_HZ, periods) + noise(300, RATE_HZ, 0.5)
    assert monitor(uv, RATE_HZ).raised == {"burst_suppression"}
