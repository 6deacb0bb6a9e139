import numpy as np
import pytest

from dsp.impedance import ImpedanceSettings
from tests.validation.impedance import KOHM, RATE_HZ, errors, read, with_test


def burst(kohm, start_s=0.7, length_s=1.5, seconds=6, rate_hz=RATE_HZ):
    time_s = np.arange(seconds * rate_hz) / rate_hz
    testing = (time_s >= start_s) & (time_s < start_s + length_s)
    noise_uv = np.random.default_rng(0).normal(0, 5, len(time_s))
    return noise_uv + testing * 500 * kohm * np.sin(2 * np.pi * 5.8 * time_s), testing


def lose(uv, testing, from_s, to_s):
    part = slice(round(from_s * RATE_HZ), round(to_s * RATE_HZ))
    uv[part], testing[part] = np.nan, False
    return uv, testing


@pytest.mark.parametrize("kohm", KOHM)
def test_readings_are_within_a_tenth_under_real_eeg_and_mains(kohm):
    assert errors(kohm, per_case=4).max() < 0.1


@pytest.mark.parametrize("start_s", [0, 0.5, 0.9998, 1])
def test_one_reading_wherever_the_burst_meets_the_windows(start_s):
    assert read(*burst(10, start_s)) == [pytest.approx((10,), rel=0.01)]


@pytest.mark.parametrize("rate_hz", [100, 128, 250, 512, 2000])
def test_a_resampled_recording_reads_the_same(rate_hz):
    assert read(*burst(10, rate_hz=rate_hz), rate_hz) == [pytest.approx((10,), rel=0.01)]


def test_a_tone_that_clips_is_not_read_low():
    uv, testing = with_test(np.zeros(3 * RATE_HZ), 400, np.random.default_rng(1))
    assert read(uv, testing) == [pytest.approx((400,), rel=0.2)]


@pytest.mark.parametrize("level_uv", [0, 1234.5, 1e9])
def test_a_stuck_or_railed_channel_is_unreadable_not_zero(level_uv):
    uv, testing = burst(5)
    assert read([np.full_like(uv, level_uv), uv], testing) == [(None, pytest.approx(5, rel=0.01))]


def test_noise_with_no_test_current_is_unreadable_not_low():
    assert read(*burst(0)) == [(None,)]


def test_a_short_gap_does_not_split_the_burst():
    assert read(*lose(*burst(10), 1.2, 1.5)) == [pytest.approx((10,), rel=0.01)]


def test_a_burst_mostly_lost_gives_no_reading():
    assert read(*lose(*burst(10), 1.0, 5.5)) == []


def test_a_current_that_never_stops_is_still_read():
    assert read(*burst(10, 0, 60, seconds=6)) == [pytest.approx((10,), rel=0.01)] * 2


def test_checks_cannot_be_so_frequent_as_to_hide_the_eeg():
    with pytest.raises(ValueError, match="at least 30"):
        ImpedanceSettings(every_s=5)
