"""The detector, on signals that need no recordings."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage, signal

from dsp.conditioning import SignalSettings
from dsp.impedance import ImpedanceSettings
from dsp.preprocessing import Preprocessor
from dsp.suppression import SuppressionSettings
from dsp.suppression.level import LAG_EIGHTHS, LevelMeter
from dsp.suppression.quiet import REVISED_S
from dsp.window import ACTIVE, ATTENUATED, EIGHTHS, NO_SCALP_SIGNAL, SUPPRESSED
from tests.support.eeg import (
    anaesthesia,
    condition,
    gate,
    heartbeat,
    noise,
    open_input,
    scalp,
    times,
    windows,
)

RATE_HZ = 128


def states(uv):
    """One for each eighth of a second from the start."""
    defaults = SignalSettings(), SuppressionSettings(), ImpedanceSettings()
    preprocessor = Preprocessor(*defaults, RATE_HZ, [(-np.inf, np.inf)], [0])
    *_, last = map(preprocessor.update, windows(uv, RATE_HZ))
    return last.brain[0].states[LAG_EIGHTHS - len(uv) // RATE_HZ * EIGHTHS :]


def forehead(seconds):
    bands = {(0.5, 2): 1.8, (2, 4): 1.1, (4, 8): 1, (8, 14): 0.9, (14, 30): 1, (30, 46): 0.9}
    return sum(noise(seconds, RATE_HZ, uv, hz, seed=hz[1]) for hz, uv in bands.items())


LIVING = (ACTIVE, ATTENUATED)
KINDS = {
    "anaesthesia": (anaesthesia(40, RATE_HZ), LIVING),
    "awake forehead": (forehead(40), LIVING),
    "delta coma": (
        noise(40, RATE_HZ, 25, (0.5, 3), 1) + noise(40, RATE_HZ, 1.5, (3, 30), 1),
        LIVING,
    ),
    "arrest": (
        anaesthesia(40, RATE_HZ) * gate(40, RATE_HZ, [(9, 40)]) + scalp(40, RATE_HZ),
        SUPPRESSED,
    ),
    "no sensor": (open_input(40, RATE_HZ), NO_SCALP_SIGNAL),
    "converter noise": (noise(40, RATE_HZ, 0.6), NO_SCALP_SIGNAL),
}


@pytest.mark.parametrize(("uv", "expected"), KINDS.values(), ids=KINDS)
def test_each_kind_of_signal_is_told_apart(uv, expected):
    assert np.isin(states(uv)[10 * EIGHTHS :], expected).mean() > 0.95


@settings(max_examples=15)
@given(st.integers(0, 1000), st.floats(22, 32), st.sampled_from([0, 1, 400, np.nan]))
def test_a_verdict_is_not_revised_once_it_is_older_than_a_sensor_check(seed, change_s, gain):
    flats = [(start_s, start_s + 2) for start_s in np.arange(5, 35, 3.3)]
    uv = anaesthesia(35, RATE_HZ, seed) * gate(35, RATE_HZ, flats) + scalp(35, RATE_HZ, seed)
    other = np.where(times(35, RATE_HZ) < change_s, uv, gain * anaesthesia(35, RATE_HZ, seed + 1))
    settled = int((change_s - REVISED_S) * EIGHTHS)
    np.testing.assert_array_equal(states(uv)[:settled], states(other)[:settled])


def levels_uv(uv):
    meter = LevelMeter(1, classical=False)
    found = [meter.update(eeg)[0].levels_uv for eeg in condition(uv, RATE_HZ)]
    return np.ravel(found)[2 * EIGHTHS :]


def test_the_level_is_that_of_the_written_rule():
    uv = scalp(120, RATE_HZ)
    passed = signal.sosfilt(signal.butter(3, (4, 13), "bandpass", fs=RATE_HZ, output="sos"), uv)
    powers = (passed.reshape(-1, RATE_HZ // EIGHTHS) ** 2).mean(axis=1)
    expected = np.quantile(np.sqrt(ndimage.median_filter(powers, 7)), (0.1, 0.5, 0.9))
    assert np.quantile(levels_uv(uv), (0.1, 0.5, 0.9)) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("per_min", [45, 80, 130])
def test_heartbeats_leave_the_level_of_a_flat_eeg_under_the_limit(per_min):
    uv = scalp(60, RATE_HZ) + heartbeat(60, RATE_HZ, 20, per_min)
    assert np.median(levels_uv(uv)) < 1.2


@pytest.mark.parametrize(("dip_s", "counts"), [(1.2, False), (2.2, True)])
def test_a_brief_dip_is_attenuation_and_a_longer_one_is_suppression(dip_s, counts):
    dips = [(start_s, start_s + dip_s) for start_s in range(10, 40, 5)]
    uv = 0.5 * anaesthesia(40, RATE_HZ) * gate(40, RATE_HZ, dips) + 0.7 * scalp(40, RATE_HZ)
    assert (SUPPRESSED in states(uv)) == counts


def test_a_dip_that_keeps_large_slow_waves_is_not_suppression():
    dips = [(start_s, start_s + 4) for start_s in range(10, 40, 8)]
    slow_waves = 50 * np.sin(2 * np.pi * 1.1 * times(40, RATE_HZ))
    uv = anaesthesia(40, RATE_HZ) * gate(40, RATE_HZ, dips) + 0.5 * scalp(40, RATE_HZ)
    assert SUPPRESSED in states(uv)
    assert SUPPRESSED not in states(uv + slow_waves)
