from dataclasses import replace

import numpy as np
import pytest

from daemon.config import Config
from dsp.depth.coupling import BANDS
from dsp.depth.lightness import LightAnaesthesiaSettings
from tests.support.rhythms import band_noise, coupled, phase_error, uncoupled
from tests.support.signals import replay, select
from tests.validation.depth import sleep_medians_hz
from tests.validation.depth_cases import prediction_probability

FIELDS = {
    "autoregressive": ["alpha_index", "delta_grade", "alpha_power_uv2"],
    "coupling": ["pom_rad", "som", "pom_reliable", "coupling"],
    "time_domain": ["hjorth_mobility_hz", "kurtosis"],
    "correlation": ["delta_alpha_correlation"],
}
EVERY_FIELD = [field for fields in FIELDS.values() for field in fields]


def last(uv, rate_hz=128, config=None):
    return select(replay(uv, rate_hz, config=config), "metrics")[-1]["channels"]


def missing(channel):
    return [field for field in EVERY_FIELD if channel[field] is None]


@pytest.mark.parametrize("analysis", FIELDS)
def test_each_analysis_can_be_switched_off_alone(analysis):
    config = replace(Config(), **{analysis: replace(getattr(Config(), analysis), enabled=False)})
    channels = last(uncoupled(np.random.default_rng(0), 130), config=config)
    assert missing(channels["EEG1"]) == FIELDS[analysis]


@pytest.mark.parametrize("lost_uv", [np.nan, 7.0], ids=["gap", "stuck"])
def test_a_lost_channel_has_no_numbers_and_its_neighbour_keeps_them(lost_uv):
    uv = np.array([uncoupled(np.random.default_rng(seed), 160) for seed in (1, 2)])
    uv[1, -25 * 128 :] = lost_uv
    channels = last(uv)
    assert missing(channels["EEG1"]) == []
    assert missing(channels["EEG2"]) == EVERY_FIELD


@pytest.mark.parametrize("rate_hz", [100, 256, 5000])
@pytest.mark.parametrize("phase_rad", [-3.1, -1.0, 2.0])
def test_coupling_phase_survives_the_conditioning_at_any_rate(rate_hz, phase_rad):
    channel = last(coupled(np.random.default_rng(3), phase_rad, 32, rate_hz), rate_hz)["EEG1"]
    assert phase_error(channel["pom_rad"], phase_rad) < 0.2
    assert channel["pom_reliable"]
    assert set(channel["coupling"]) == set(BANDS) - {"main"}


def test_the_high_pass_does_not_shift_the_phase_of_the_very_slow_band():
    channel = last(coupled(np.random.default_rng(4), 1.0, 50, band_hz=(0.18, 0.3)))["EEG1"]
    assert phase_error(channel["coupling"]["very_slow"]["pom_rad"], 1.0) < 0.15


def eeg(seconds, delta_uv, alpha_uv, gamma_uv):
    rng = np.random.default_rng(5)
    bands = [((0.5, 7), delta_uv), ((8, 14), alpha_uv), ((14, 47), gamma_uv)]
    return sum(band_noise(rng, *band, seconds).real for band in bands)


ASLEEP, AWAKE, SPINDLY = eeg(90, 20, 10, 1.5), eeg(90, 10, 4, 5), eeg(90, 8, 15, 1.5)


def advisories(*parts, **chosen):
    config = replace(Config(), light_anaesthesia=LightAnaesthesiaSettings(**chosen))
    messages = replay(np.concatenate(parts), 128, config=config)
    alarms = select(messages, "alarm", condition="light_anaesthesia")
    return [(alarm["state"], alarm["t"] // 90) for alarm in alarms if alarm["state"] != "updated"]


def test_the_advisory_is_off_unless_configured():
    assert advisories(ASLEEP, AWAKE) == []


def test_the_advisory_follows_fast_activity_and_a_lost_signal_does_not_clear_it():
    parts = (ASLEEP, AWAKE, np.nan * AWAKE, ASLEEP)
    assert advisories(*parts, enabled=True) == [("raised", 1), ("cleared", 3)]


def test_the_amplifier_noise_of_a_flat_eeg_is_not_light():
    assert advisories(ASLEEP, eeg(90, 0.3, 0.3, 0.8), enabled=True) == []


def test_the_published_rule_follows_alpha_above_delta():
    assert advisories(ASLEEP, SPINDLY, enabled=True, rule="published") == [("raised", 1)]


def test_real_wake_and_sleep_order_as_published_in_median_frequency():
    awake, n2, n3 = map(np.median, sleep_medians_hz())
    assert awake > n2 > n3


def test_prediction_probability_agrees_with_counting_every_pair():
    rng = np.random.default_rng(6)
    bis = rng.integers(30, 40, 200)
    values = (bis + rng.normal(0, 4, 200)) // 2
    order = np.sign(np.subtract.outer(values, values)) * np.sign(np.subtract.outer(bis, bis))
    expected = (1 + order[np.not_equal.outer(bis, bis)].mean()) / 2
    assert prediction_probability(values, bis) == pytest.approx(expected)
