"""A gap is only missing time."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.eeg import anaesthesia, condition, core_config, gate, monitor, scalp, times
from tests.support.ischaemia import SLOWING, faded
from tests.support.signals import select

RATE_HZ = 125


def losing(uv, lost_s, every_s, rate_hz=RATE_HZ):
    """At least one sample each time."""
    phase = (np.arange(len(uv)) - 0.37 * rate_hz) % (every_s * rate_hz)
    return np.where(phase < max(lost_s * rate_hz, 1), np.nan, uv)


def healthy(seconds, seed=0, rate_hz=RATE_HZ):
    return anaesthesia(seconds, rate_hz, seed) + scalp(seconds, rate_hz, seed)


@settings(max_examples=20)
@given(
    st.integers(0, 1000),
    st.sampled_from([0, 0.05, 0.3, 0.6, 1.5]),
    st.floats(2, 6),
    st.sampled_from([63, 100, 125, 256]),
)
def test_gaps_make_no_suppression_and_no_artefact(seed, lost_s, every_s, rate_hz):
    outcome = monitor(losing(healthy(60, seed, rate_hz), lost_s, every_s, rate_hz), rate_hz)
    assert outcome.periods == []
    assert set(outcome.metric("quality")) <= {"good", "gap"}
    assert outcome.raised <= {"signal_poor"}


@pytest.mark.parametrize("every_s", [1, 2.3, 5])
def test_lost_samples_change_no_number_and_no_alarm(every_s):
    flats = [(start_s, start_s + 5) for start_s in range(30, 90, 10)]
    uv = anaesthesia(90, RATE_HZ) * gate(90, RATE_HZ, flats) + scalp(90, RATE_HZ)
    whole, lossy = monitor(uv, RATE_HZ), monitor(losing(uv, 0, every_s), RATE_HZ)
    assert lossy.raised == whole.raised == {"burst_suppression"}
    np.testing.assert_allclose(lossy.periods, whole.periods, atol=0.13)
    for name in ("suppression_ratio", "total_power_uv2", "sef95_hz"):
        assert lossy.metric(name)[-1] == pytest.approx(whole.metric(name)[-1], rel=0.03)


@pytest.mark.parametrize(("lost_s", "every_s"), [(0, 2.3), (0.2, 2.3), (1, 8)])
def test_slowing_is_found_about_as_much_later_as_is_lost(lost_s, every_s):
    uv = faded(healthy(180), RATE_HZ, SLOWING, 120)
    [whole_s] = monitor(uv, RATE_HZ).times("hypoxia_suspected")
    [lossy_s] = monitor(losing(uv, lost_s, every_s), RATE_HZ).times("hypoxia_suspected")
    assert lossy_s - whole_s <= 2 + 3 * (whole_s - 120) * lost_s / every_s


def test_a_flat_eeg_is_found_through_gaps_that_leave_no_whole_second():
    uv = anaesthesia(60, RATE_HZ) * gate(60, RATE_HZ, [(15, 60)]) + scalp(60, RATE_HZ)
    assert monitor(losing(uv, 0.1, 0.9), RATE_HZ).times("isoelectric")


def test_a_bridged_gap_leaves_the_power_as_it_was():
    uv = healthy(70)
    whole, lossy = (monitor(each, RATE_HZ) for each in (uv, losing(uv, 0.2, 1.7)))
    expected = pytest.approx(whole.metric("total_power_uv2")[-1], rel=0.08)
    assert lossy.metric("total_power_uv2")[-1] == expected


@pytest.mark.parametrize("rate_hz", [125, 250, 5000])
@pytest.mark.parametrize("hum_hz", [49.8, 60.2])
def test_a_lost_sample_under_mains_and_an_offset_leaves_no_spike(hum_hz, rate_hz):
    uv = scalp(8, rate_hz) + 60_000 + 200 * np.sin(2 * np.pi * hum_hz * times(8, rate_hz))
    pairs = zip(
        condition(uv, rate_hz), condition(losing(uv, 0, 1.3, rate_hz), rate_hz), strict=True
    )
    next(pairs)  # the first window has no past from which to know the hum's frequency
    assert max(np.abs(whole.uv - lossy.uv).max() for whole, lossy in pairs) < 1


@pytest.mark.parametrize(
    ("lost_s", "every_s"), [(0, 0.04), (0.05, 0.25), (0.3, 1), (0.7, 1), (2, 5), (9, 12)]
)
def test_too_much_loss_is_a_technical_alarm_however_it_is_spread(lost_s, every_s):
    uv = np.concatenate([losing(healthy(90), lost_s, every_s), healthy(70)])
    outcome = monitor(uv, RATE_HZ, core_config(link={"lost_after_s": 10}))
    assert outcome.raised == {"signal_poor"}
    first, *_, last = select(outcome.messages, "alarm")
    assert "lost_samples" in first["evidence"]
    assert first["t"] <= 60
    assert (last["state"], last["t"] > 90) == ("cleared", True)
