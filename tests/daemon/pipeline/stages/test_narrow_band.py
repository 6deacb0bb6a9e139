"""A source with a low rate, or one that has been low-passed."""

import numpy as np
import pytest
from scipy import signal

from daemon.config import Config
from tests.support.eeg import anaesthesia, condition, gate, monitor, noise, scalp, times
from tests.support.signals import select

NEEDS_THE_BAND = ("depth_index", "gamma_ratio", "sef95_hz", "spectral_entropy", "muscle_uv")


def low_passed(uv, rate_hz):
    return signal.sosfiltfilt(signal.butter(6, 27, fs=rate_hz, output="sos"), uv)


def awake(seconds, rate_hz):
    blinks = 80 * np.exp(-0.5 * ((times(seconds, rate_hz) % 3 - 1) / 0.07) ** 2)
    return noise(seconds, rate_hz, 8, slope=0.8) + blinks


def source(make, seconds, rate_hz):
    uv = make(seconds, rate_hz)
    return uv if rate_hz < 100 else low_passed(uv, rate_hz) + noise(seconds, rate_hz, 0.2)


@pytest.mark.parametrize("rate_hz", [60, 63, 89.08, 128, 256])
def test_what_needs_the_missing_band_is_null_and_status_says_why(rate_hz):
    outcome = monitor(source(awake, 90, rate_hz), rate_hz, Config())
    assert not outcome.raised
    for name in NEEDS_THE_BAND:
        assert set(outcome.metric(name)[10:]) == {None}
    assert outcome.metric("suppression_ratio")[-1] == 0
    status = select(outcome.messages, "status")[-1]
    assert status["watching"]["eeg_slowing"] == "narrow band"
    assert "27 Hz" in " ".join(status["notes"])


def bursts(seconds, rate_hz):
    flats = [(start_s, start_s + 5) for start_s in range(20, seconds, 10)]
    return anaesthesia(seconds, rate_hz) * gate(seconds, rate_hz, flats) + scalp(seconds, rate_hz)


@pytest.mark.parametrize("rate_hz", [60, 63, 89.08, 128])
def test_suppression_is_still_found(rate_hz):
    outcome = monitor(source(bursts, 90, rate_hz), rate_hz)
    assert outcome.raised == {"burst_suppression"}
    assert outcome.metric("suppression_ratio")[-1] == pytest.approx(50, abs=6)
    assert outcome.metric("depth_index")[-1] == pytest.approx(25, abs=3)


def test_the_answer_follows_the_source_when_its_filter_is_changed():
    uv = np.concatenate([awake(40, 256), source(awake, 40, 256), awake(40, 256)])
    found = [eeg.narrow_band for eeg in condition(uv, 256)]
    assert not any(found[:40])
    assert (found[79], found[-1]) == (True, False)
