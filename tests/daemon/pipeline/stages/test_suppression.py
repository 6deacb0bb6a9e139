import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from tests.support.eeg import (
    anaesthesia,
    core_config,
    gate,
    heartbeat,
    monitor,
    noise,
    scalp,
    times,
)
from tests.support.signals import select

CLASSICAL = core_config(suppression={"rule": "classical"})


def suppressed(seconds, rate_hz, periods, noise_uv=0.3, seed=0):
    eeg = anaesthesia(seconds, rate_hz, seed) * gate(seconds, rate_hz, periods)
    return eeg + 0.5 * scalp(seconds, rate_hz, seed) + noise(seconds, rate_hz, noise_uv, seed=seed)


def cycles(onset_s, end_s, flat_s, burst_s):
    return [(start, start + flat_s) for start in np.arange(onset_s, end_s, flat_s + burst_s)]


@pytest.mark.parametrize("rate_hz", [100, 125, 173.61, 256, 5000])
@pytest.mark.parametrize("config", [None, CLASSICAL], ids=["default", "classical"])
def test_periods_are_reported_within_a_quarter_of_a_second(rate_hz, config):
    periods = [(10.3, 12.4), (15.75, 21.1), (24, 32.5), (36.2, 41)]
    drift = 0.3 * scalp(40.5, rate_hz)  # well within the classical rule's limit
    uv = anaesthesia(40.5, rate_hz) * gate(40.5, rate_hz, periods) + drift
    found = monitor(uv, rate_hz, config).periods
    np.testing.assert_allclose(found, np.minimum(periods, 40), atol=0.25)
    assert found[-1][1] == 40


@pytest.mark.parametrize("noise_uv", [0.2, 1.2])
@pytest.mark.parametrize("half_s", [2, 5, 10])
@pytest.mark.parametrize("onset_s", [5, 30.5])
def test_half_suppressed_eeg_alarms_within_15_s_and_reads_50(onset_s, half_s, noise_uv):
    uv = suppressed(onset_s + 90, 125, cycles(onset_s, 200, half_s, half_s), noise_uv)
    outcome = monitor(uv, 125)
    assert outcome.raised == {"burst_suppression"}
    assert outcome.times("burst_suppression")[0] <= onset_s + 15
    assert outcome.metric("suppression_ratio")[-1] == pytest.approx(50, abs=6)
    assert outcome.metric("bursts_per_min")[-1] == pytest.approx(30 / half_s, abs=1)


def test_burst_amplitude_is_peak_to_peak():
    bursts = 40 * np.sin(2 * np.pi * 8 * times(60, 250)) * gate(60, 250, cycles(0, 60, 4, 2))
    outcome = monitor(bursts + 0.3 * scalp(60, 250), 250)
    assert outcome.metric("burst_uv")[-1] == pytest.approx(80, rel=0.1)


def test_priority_follows_the_ratio_and_recovery_clears_the_alarm():
    periods = cycles(60, 120, 2, 8) + cycles(120, 180, 8, 2)
    outcome = monitor(suppressed(260, 125, periods), 125)
    alarms = select(outcome.messages, "alarm", condition="burst_suppression")
    assert alarms[0]["priority"] == "medium"
    assert 140 < next(m["t"] for m in alarms if m["priority"] == "high") < 165
    mild = monitor(suppressed(340, 125, cycles(60, 100, 2, 8)), 125)
    assert 315 < mild.times("burst_suppression", "cleared")[0] < 330


@pytest.mark.parametrize("lost", [np.nan, 0.0, noise(300, 125, 800)], ids=["gap", "stuck", "noise"])
def test_losing_the_signal_clears_nothing(lost):
    uv = np.where(gate(300, 125, [(100, 290)]), suppressed(300, 125, cycles(60, 100, 2, 6)), lost)
    outcome = monitor(uv, 125)
    assert outcome.times("burst_suppression")
    assert not outcome.times("burst_suppression", "cleared")


def test_drift_hides_suppression_only_from_the_classical_rule():
    uv = suppressed(70, 125, cycles(0, 70, 5, 5)) + 20 * np.sin(2 * np.pi * 0.3 * times(70, 125))
    assert monitor(uv, 125).metric("suppression_ratio")[-1] == pytest.approx(50, abs=6)
    assert monitor(uv, 125, CLASSICAL).metric("suppression_ratio")[-1] < 10


def test_large_slow_waves_with_nothing_fast_are_not_suppression():
    uv = 40 * np.sin(2 * np.pi * times(40, 125)) + noise(40, 125, 0.5)
    assert monitor(uv, 125).periods == []


@pytest.mark.parametrize(("rate_hz", "noise_uv"), [(125, 0.2), (256, 1), (5000, 2)])
@pytest.mark.parametrize("beat_uv", [0, 10])
@pytest.mark.parametrize("onset_s", [5, 15.4])
def test_flat_eeg_is_isoelectric_after_20_s(onset_s, beat_uv, noise_uv, rate_hz):
    uv = suppressed(40, rate_hz, [(onset_s, 40)], noise_uv) + heartbeat(40, rate_hz, beat_uv)
    outcome = monitor(uv, rate_hz)
    assert outcome.raised == {"isoelectric", "burst_suppression"}
    assert onset_s + 20 <= outcome.times("isoelectric")[0] <= onset_s + 23


@pytest.mark.parametrize("per_min", [45, 150])
@pytest.mark.parametrize("width_s", [0.006, 0.025])
@pytest.mark.parametrize("peak_uv", [6, -10, 25])
def test_heartbeats_of_any_shape_do_not_hide_a_flat_eeg(peak_uv, width_s, per_min):
    uv = suppressed(40, 250, [(12, 40)]) + heartbeat(40, 250, peak_uv, per_min, width_s)
    assert monitor(uv, 250).times("isoelectric")


def test_heartbeats_hide_a_flat_eeg_from_the_classical_rule():
    uv = suppressed(40, 250, [(10, 40)]) + heartbeat(40, 250, 10)
    assert "isoelectric" not in monitor(uv, 250, CLASSICAL).raised


@pytest.mark.parametrize("noise_uv", [0.2, 1.5])
@pytest.mark.parametrize("fade_s", [5, 30, 120])
def test_an_eeg_that_fades_away_is_isoelectric(fade_s, noise_uv):
    seconds = 30 + fade_s + 25
    left = np.clip(1 - (times(seconds, 125) - 30) / fade_s, 0, 1)
    uv = anaesthesia(seconds, 125) * left + noise(seconds, 125, noise_uv)
    assert monitor(uv, 125).times("isoelectric")


@pytest.mark.parametrize("noise_uv", [0.3, 1.2])
@pytest.mark.parametrize("jolt", [np.nan, 900.0])
def test_a_jolt_does_not_clear_a_flat_eeg_but_returning_activity_does(jolt, noise_uv):
    uv = suppressed(110, 125, [(10, 90)], noise_uv)
    uv[50 * 125 + 30 : 51 * 125 + 40] += jolt
    outcome = monitor(uv, 125)
    alarms = select(outcome.messages, "alarm", condition="isoelectric")
    assert [93 <= alarm["t"] <= 96 for alarm in alarms if alarm["latched"]] == [True]
    assert outcome.metric("suppression_ratio")[85] > 97


def check(kind, rate_hz, start_s, length_s):
    """What another monitor leaves in the EEG while it tests its sensor."""
    t = times(60, rate_hz)
    during = 1 - gate(60, rate_hz, [(start_s, start_s + length_s)])
    uv = anaesthesia(60, rate_hz) * (1 - during) + noise(60, rate_hz, 0.3)
    if kind == "steps":
        since = [t - start_s, t - start_s - length_s]
        return uv + sum(200 * (s >= 0) * np.exp(-np.abs(s) / 0.08) for s in since)
    return uv + during * (kind + 2 * np.sin(2 * np.pi * 0.48 * rate_hz * t))


@pytest.mark.parametrize(
    ("rate_hz", "start_s", "length_s"), [(125, 30, 8), (128, 30.3, 12), (256, 30.8, 12)]
)
@pytest.mark.parametrize("kind", ["steps", 0, -15, 80, 2000])
def test_a_sensor_check_is_not_suppression(kind, start_s, length_s, rate_hz):
    outcome = monitor(check(kind, rate_hz, start_s, length_s), rate_hz)
    assert outcome.raised == set()
    assert outcome.periods == []


@pytest.mark.parametrize("rate_hz", [200, 500])
@pytest.mark.parametrize("kind", ["steps", 0, 80])
def test_nor_is_one_that_was_resampled(kind, rate_hz):
    uv = signal.resample_poly(check(kind, 128, 30.3, 12), rate_hz, 128)
    assert monitor(uv, rate_hz).periods == []


@pytest.mark.parametrize("every_s", [1.5, 9])
@pytest.mark.parametrize("blink_uv", [50, 200])
def test_low_voltage_waking_eeg_with_blinks_is_not_suppression(blink_uv, every_s):
    blinks = blink_uv * np.exp(-0.5 * ((times(120, 125) % every_s - 0.7) / 0.07) ** 2)
    outcome = monitor(noise(120, 125, 2.8, slope=0.8) + blinks, 125)
    assert outcome.raised == set()


@pytest.mark.parametrize("hum_hz", [49.8, 60.2])
@pytest.mark.parametrize("rate_hz", [125, 250, 5000])
def test_offset_and_mains_give_the_clean_signals_results(rate_hz, hum_hz):
    uv = suppressed(80, rate_hz, [*cycles(10, 50, 5, 5), (50, 80)])
    hum = 200 * np.sin(2 * np.pi * hum_hz * times(80, rate_hz))
    clean, spoilt = monitor(uv, rate_hz), monitor(uv + hum + 60_000, rate_hz)
    np.testing.assert_allclose(spoilt.periods, clean.periods, atol=0.13)
    assert spoilt.raised == clean.raised
    assert spoilt.metric("quality") == clean.metric("quality")
    for name in ("total_power_uv2", "gamma_ratio", "sef95_hz"):
        found, expected = (np.array(each.metric(name)[5:], float) for each in (spoilt, clean))
        assert found == pytest.approx(expected, rel=0.01, abs=1e-3, nan_ok=True)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(st.sampled_from([1, 0.1, 0, np.nan]), st.integers(20, 600)),
        min_size=2,
        max_size=12,
    )
)
def test_periods_are_ordered_and_never_cover_a_gap(stretches):
    gain = np.concatenate([np.ones(100), *(np.full(count, g) for g, count in stretches)])
    seconds = len(gain) // 100
    gain = gain[: seconds * 100]
    outcome = monitor(anaesthesia(seconds, 100) * gain + noise(seconds, 100, 0.5), 100)
    edges = np.ravel(outcome.periods)
    assert (np.diff([0, *edges, seconds]) >= 0).all()
    for start, end in outcome.periods:
        assert not np.isnan(gain[round(start * 100) : round(end * 100)]).any()
    assert all(ratio is None or 0 <= ratio <= 100 for ratio in outcome.metric("suppression_ratio"))


@pytest.mark.parametrize("chunk", [1, 77, 5000])
def test_chunking_changes_nothing(chunk):
    uv = suppressed(25, 125, cycles(5, 25, 4, 2))
    assert monitor(uv, 125, chunk=chunk).messages == monitor(uv, 125).messages


def test_repeated_flats_are_suppression_even_where_the_amplifier_hides_the_drift():
    uv = anaesthesia(100, 125) * gate(100, 125, cycles(20, 100, 5, 5)) + noise(100, 125, 0.7)
    assert monitor(uv, 125).metric("suppression_ratio")[-1] == pytest.approx(50, abs=6)


def test_the_period_that_is_going_on_is_published():
    lengths_s = monitor(suppressed(30, 125, [(12, 22)]), 125).metric("suppressed_s")
    assert (lengths_s[10], lengths_s[19], lengths_s[25]) == pytest.approx((0, 8, 0), abs=0.3)


@pytest.mark.parametrize("beat_uv", [0, 10])
def test_an_eeg_that_is_flat_from_the_start_is_isoelectric(beat_uv):
    outcome = monitor(suppressed(40, 250, [(0, 40)]) + heartbeat(40, 250, beat_uv), 250)
    assert 20 <= outcome.times("isoelectric")[0] <= 30


def test_dips_that_noise_keeps_over_the_limit_are_a_poor_signal_and_not_a_light_index():
    bursts = 0.3 * anaesthesia(120, 125) * gate(120, 125, cycles(30, 120, 6, 5))
    outcome = monitor(bursts + 1.9 * scalp(120, 125) + noise(120, 125, 1), 125)
    assert outcome.raised == {"signal_poor"}
    assert select(outcome.messages, "alarm")[0]["evidence"] == ["nearly_flat"]
    assert not (np.array(outcome.metric("depth_index")[60:], float) >= 60).any()


def test_a_flat_eeg_whose_level_stays_just_over_the_limit_is_not_passed_over():
    outcome = monitor(1.7 * scalp(90, 125), 125)  # a level of 1.25 µV
    assert outcome.raised == {"signal_poor"}
    assert select(outcome.messages, "alarm")[0]["evidence"] == ["nearly_flat"]


@pytest.mark.parametrize("pause_s", [0.6, 2, 5])
def test_trains_of_mains_over_a_dead_floor_between_living_eeg_are_not_suppression(pause_s):
    living = gate(90, 125, cycles(20, 90, 5, pause_s))
    trains = 25 * np.sin(2 * np.pi * 50 * times(90, 125)) + noise(90, 125, 0.6)
    assert monitor(np.where(living, anaesthesia(90, 125), trains), 125).periods == []
