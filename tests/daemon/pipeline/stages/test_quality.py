import numpy as np
import pytest

from hal import Channel
from tests.support.eeg import anaesthesia, gate, monitor, noise, open_input, scalp, times

RATE_HZ = 250
RAILS = (Channel("EEG", -150_000, 150_000, 0.018),)
NUMBERS = ["suppression_ratio", "bursts_per_min", "total_power_uv2", "median_hz", "alpha_ratio"]


def with_fault(fault, start_s=30.4, end_s=80.6, seconds=100):
    return np.where(
        gate(seconds, RATE_HZ, [(start_s, end_s)]), anaesthesia(seconds, RATE_HZ), fault
    )


@pytest.mark.parametrize(
    "fault",
    [
        0,
        37.5,
        -60_000,
        150_000,
        -150_000,
        12 + 0.5 * (noise(100, RATE_HZ, 1) > 0),
        noise(100, RATE_HZ, 0.02),
        150_000 * np.sign(np.sin(times(100, RATE_HZ))),
    ],
    ids=["zero", "mid", "offset", "high rail", "low rail", "last bit", "dead", "rail to rail"],
)
def test_stuck_channel_is_lead_off_and_never_suppression_or_a_number(fault):
    outcome = monitor(with_fault(fault), RATE_HZ, channels=RAILS)
    assert outcome.raised == {"lead_off"}
    assert 50 <= outcome.times("lead_off")[0] <= 52
    assert 84 <= outcome.times("lead_off", "cleared")[0] <= 87
    assert outcome.periods == []
    for name in NUMBERS:
        assert set(outcome.metric(name)[31:80]) == {None}


def test_a_channel_stuck_from_the_start_is_lead_off_while_the_other_is_monitored():
    outcome = monitor([np.full(40 * RATE_HZ, 3.0), anaesthesia(40, RATE_HZ)], RATE_HZ)
    assert outcome.times("lead_off") == [20]
    assert outcome.raised == {"lead_off"}
    assert outcome.metric("suppression_ratio", channel=1)[-1] == 0


def test_one_channel_with_no_samples_is_lead_off():
    outcome = monitor([with_fault(np.nan), anaesthesia(100, RATE_HZ)], RATE_HZ)
    assert outcome.raised == {"lead_off"}


def test_a_silent_link_is_not_blamed_on_the_electrodes():
    outcome = monitor(with_fault(np.nan), RATE_HZ)
    assert outcome.raised == {"link_lost"}
    assert set(outcome.metric("suppression_ratio")[30:81]) == {None}


def test_lasting_artefact_blanks_the_numbers_and_is_a_poor_signal_until_it_ends():
    outcome = monitor(with_fault(noise(160, RATE_HZ, 500), seconds=160), RATE_HZ)
    assert outcome.raised == {"signal_poor"}
    assert outcome.times("signal_poor") == [60]
    assert len(outcome.times("signal_poor", "cleared")) == 1
    assert set(outcome.metric("median_hz")[41:80]) == {None}


def test_impedance_tests_change_no_number_and_no_alarm():
    eeg = anaesthesia(120, RATE_HZ) * gate(120, RATE_HZ, [(70, 120)]) + 0.5 * scalp(120, RATE_HZ)
    testing = gate(120, RATE_HZ, [(30.2, 31.7), (78.5, 80)]) == 0
    current = 2000 * np.sin(2 * np.pi * 5.8 * times(120, RATE_HZ)) * testing
    clean, tested = monitor(eeg, RATE_HZ), monitor(eeg + current, RATE_HZ, testing=testing)
    assert tested.metric("quality")[30:32] == ["impedance_test"] * 2
    assert tested.periods == clean.periods
    assert tested.raised == clean.raised
    assert tested.times("isoelectric") == clean.times("isoelectric")
    for name, tolerance in (("suppression_ratio", {"abs": 3}), ("total_power_uv2", {"rel": 0.08})):
        expected = pytest.approx(clean.metric(name)[10:100], **tolerance)
        assert tested.metric(name)[10:100] == expected


def test_the_overload_of_a_sensor_being_pulled_off_is_part_of_the_wait():
    pulled = noise(100, RATE_HZ, 800, (0.5, 10)) * gate(100, RATE_HZ, [(35, 100)])
    outcome = monitor(with_fault(pulled + open_input(100, RATE_HZ)), RATE_HZ)
    assert outcome.raised == {"lead_off"}
    assert outcome.times("lead_off")[0] <= 53


def test_a_lead_that_is_off_more_than_on_alarms():
    off = [(start_s, start_s + 5) for start_s in range(10, 60, 7)]
    assert monitor(anaesthesia(60, RATE_HZ) * gate(60, RATE_HZ, off), RATE_HZ).times(
        "lead_off"
    ) == [32]
