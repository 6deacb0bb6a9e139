"""A flat channel never goes unannounced, and is never given a light index."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from daemon.alarms.engine import AlarmEngine
from daemon.messages import Alarm
from daemon.pipeline.bed import Bed
from daemon.pipeline.pipeline import Inputs, Pipeline
from daemon.pipeline.stage import Output
from daemon.pipeline.stamper import Stamper
from hal import Channel
from tests.support.eeg import (
    anaesthesia,
    core_config,
    gate,
    heartbeat,
    monitor,
    noise,
    open_input,
    scalp,
    times,
    windows,
)
from tests.support.signals import ArrayStream, select

RATE_HZ = 128
FLAT_ALARMS = {"isoelectric", "lead_off"}
PATIENT = {"isoelectric", "burst_suppression", "hypoxia_suspected"}
FEW = settings(max_examples=12)
seeds = st.integers(0, 1000)


def arrest(seconds, onset_s, seed=0, floor=None, rate_hz=RATE_HZ):
    left = np.clip(1 - (times(seconds, rate_hz) - onset_s) / 3, 0, 1)
    floor = scalp(seconds, rate_hz, seed) if floor is None else floor
    return anaesthesia(seconds, rate_hz, seed) * left + floor


def texts(outcome, condition):
    return " ".join(m["text"] for m in select(outcome.messages, "alarm", condition=condition))


def stamper():
    return Stamper("bed-1", "boot", "live", lambda _: datetime(2030, 1, 1, tzinfo=UTC))


@settings(max_examples=25)
@given(seeds, st.lists(st.booleans(), min_size=1, max_size=9), st.integers(1, 6), st.booleans())
def test_a_flat_channel_alarms_however_its_drift_comes_and_goes(
    seed, drifts, each_s, beside_living
):
    drifting = np.resize(np.repeat(drifts, each_s * RATE_HZ), 75 * RATE_HZ)
    floor = np.where(drifting, 0.2 * scalp(75, RATE_HZ, seed), open_input(75, RATE_HZ, seed))
    flat = arrest(75, 8, seed, floor)
    outcome = monitor([flat, anaesthesia(75, RATE_HZ)][: 1 + beside_living], RATE_HZ)
    assert outcome.raised & FLAT_ALARMS


@settings(max_examples=40)
@example(0, 1.5, 0, 0, 0, -5)
@example(0, 1.5, 1, 0, 0, -5)
@example(0, 1.5, 2, 1, 300, -5)
@given(
    seeds,
    st.sampled_from([0.05, 0.1, 0.25, 0.6, 1.5]),
    st.sampled_from([0, 1, 2]),
    st.sampled_from([0, 0.5, 1]),
    st.sampled_from([0, 300]),
    st.sampled_from([-5, 15]),
)
def test_any_flat_signal_is_isoelectric_or_lead_off(
    seed, size_uv, slope, step_uv, shift_uv, onset_s
):
    uv = arrest(70, onset_s, seed, noise(70, RATE_HZ, size_uv, slope=slope, seed=seed))
    uv += shift_uv * (times(70, RATE_HZ) > onset_s)
    outcome = monitor(np.round(uv / step_uv) * step_uv if step_uv else uv, RATE_HZ)
    assert outcome.raised & FLAT_ALARMS
    for condition in outcome.raised & FLAT_ALARMS:
        assert "check the patient" in texts(outcome, condition).lower()


@pytest.mark.parametrize("noise_uv", [0.8, 1.1, 1.5])
@pytest.mark.parametrize("seed", range(4))
def test_an_eeg_that_is_flat_from_the_start_under_noise_alarms_and_is_not_light(seed, noise_uv):
    outcome = monitor(scalp(90, 125, seed) + noise(90, 125, noise_uv, seed=seed), 125)
    assert outcome.raised == {"burst_suppression", "isoelectric"}
    assert not (np.array(outcome.metric("depth_index"), float) >= 40).any()


def test_a_missing_sensor_says_that_it_cannot_tell_and_sends_the_nurse_to_the_patient():
    outcome = monitor(open_input(30, RATE_HZ), RATE_HZ)
    assert outcome.raised == {"lead_off"}
    assert "cannot tell this from a flat EEG, so check the patient first" in texts(
        outcome, "lead_off"
    )


@FEW
@given(seeds, st.integers(0, 1))
def test_a_channel_that_goes_flat_beside_a_living_one_alarms_by_name(seed, which):
    uv = [anaesthesia(60, RATE_HZ, seed + 1)]
    uv.insert(which, arrest(60, 15, seed))
    outcome = monitor(uv, RATE_HZ)
    assert outcome.raised == {"burst_suppression", "lead_off"}
    assert {(*m["channels"],) for m in select(outcome.messages, "alarm")} == {(f"EEG{which + 1}",)}
    assert "check the patient first" in texts(outcome, "lead_off")


@FEW
@given(seeds, st.floats(0.1, 1))
def test_a_channel_that_was_never_alive_is_a_technical_alarm(seed, size):
    outcome = monitor([size * scalp(40, RATE_HZ, seed), anaesthesia(40, RATE_HZ, seed)], RATE_HZ)
    assert outcome.raised == {"lead_off"}
    assert set(outcome.metric("suppression_ratio")) == {None}


@FEW
@given(seeds, st.integers(0, 6), st.booleans())
def test_isoelectric_waits_for_every_valid_channel(seed, later_s, other_is_off):
    other = np.zeros(50 * RATE_HZ) if other_is_off else arrest(50, 10 + later_s, seed + 1)
    outcome = monitor([arrest(50, 10, seed), other], RATE_HZ)
    assert 31 <= outcome.times("isoelectric")[0] - later_s * (not other_is_off) <= 35
    assert ("lead_off" in outcome.raised) == other_is_off


def on_a_board(uv, kohm, rate_hz):
    """The seconds at which the bed asked for a test current, which it got, and its alarms."""
    bed, asked, raised = Bed(core_config(), ArrayStream(uv, rate_hz).info, stamper()), [], {}
    for window in windows(uv, rate_hz):
        if asked and window.second - asked[-1] < 2:
            t = window.second + times(1, rate_hz)
            testing = t < asked[-1] + 1.5
            current = 500 * kohm * np.sin(2 * np.pi * 5.8 * t) * testing
            window = replace(window, uv=window.uv + current, testing=testing)
        step = bed.process(window)
        asked += [window.second + 1] * step.wants_impedance_check
        for message in step.messages:
            if isinstance(message, Alarm):
                raised.setdefault(message.condition, message.t)
    return asked, raised


@FEW
@given(seeds, st.sampled_from([0.15, 0.6]), st.sampled_from([3, 14, 40, 500]))
def test_on_our_board_the_impedance_decides_what_converter_noise_is(seed, noise_uv, kohm):
    uv = anaesthesia(45, 250, seed) * gate(45, 250, [(15, 45)]) + noise(
        45, 250, noise_uv, seed=seed
    )
    asked, raised = on_a_board(uv, kohm, 250)
    assert 15 < asked[0] <= 24
    assert raised.keys() & FLAT_ALARMS == {"isoelectric" if kohm < 15 else "lead_off"}


@pytest.mark.parametrize(("kohm", "alarm"), [(3, "burst_suppression"), (200, "lead_off")])
def test_the_impedance_decides_whose_a_side_is_that_was_flat_from_the_start(kohm, alarm):
    uv = np.array([scalp(60, 250), anaesthesia(60, 250)])
    assert on_a_board(uv, kohm, 250)[1].keys() - {"impedance_high"} == {alarm}


def test_only_the_channel_that_raised_a_flat_eeg_ends_it():
    loose = noise(120, RATE_HZ, 12) * gate(120, RATE_HZ, [(0, 60)])
    recovery = anaesthesia(120, RATE_HZ, 1) * gate(120, RATE_HZ, [(0, 100)])
    outcome = monitor([arrest(120, 15) + recovery, loose], RATE_HZ)
    alarms = select(outcome.messages, "alarm", condition="isoelectric")
    assert [103 <= alarm["t"] <= 106 for alarm in alarms if alarm["latched"]] == [True]


def test_living_eeg_and_short_suppressions_start_no_impedance_check():
    flats = [(start_s, start_s + 5) for start_s in range(20, 60, 8)]
    uv = anaesthesia(60, RATE_HZ) * gate(60, RATE_HZ, flats) + scalp(60, RATE_HZ)
    assert on_a_board(uv, 3, RATE_HZ)[0] == []


@settings(max_examples=20)
@given(seeds, st.sampled_from(["muscle", "heartbeat", "mains"]), st.floats(0, 1))
def test_nothing_on_top_of_a_silent_cortex_hides_it(seed, kind, size):
    on_top = {
        "muscle": noise(90, 250, 2 * 30**size, (20, 120), seed=seed),
        "heartbeat": heartbeat(90, 250, 5 * 40**size, 55 + seed % 80),
        "mains": 20 * 200**size * np.sin(2 * np.pi * 50.1 * times(90, 250)),
    }[kind]
    outcome = monitor(arrest(90, 25, seed, rate_hz=250) + on_top, 250)
    if "isoelectric" not in outcome.raised:
        assert outcome.metric("suppression_ratio")[-1] is None
        assert kind in texts(outcome, "signal_poor")


def under_muscle(seconds, onset_s):
    return arrest(seconds, onset_s) + noise(seconds, RATE_HZ, 4, (20, 60), seed=5)


def test_a_flat_eeg_ends_only_by_growing_however_long_it_lasts():
    uv = under_muscle(320, 17) + anaesthesia(320, RATE_HZ, 1) * gate(320, RATE_HZ, [(0, 305)])
    outcome = monitor(uv, RATE_HZ)
    assert outcome.metric("suppression_ratio")[303] > 97
    ends = [
        m["t"] for m in select(outcome.messages, "alarm", condition="isoelectric", latched=True)
    ]
    assert 308 <= ends[0] <= 311


def test_an_arrest_under_muscle_is_still_one_after_a_restart():
    """What follows the restart is too large to be called flat by itself."""
    uv, config = under_muscle(90, 20), core_config()
    uv[60 * RATE_HZ :] *= 1.6
    info, baselines = ArrayStream(uv, RATE_HZ).info, {}
    for part in np.split(uv, [60 * RATE_HZ]):
        engine = AlarmEngine(config.alarms, "boot", stamper().now)
        pipeline = Pipeline(config, info, engine, baselines)
        for window in windows(part, RATE_HZ):
            _, measured = pipeline.update(window, Inputs(), Output(stamper().header))
        pipeline.checkpoint()
        baselines = pipeline.baselines
    assert measured.suppression[0].ratio_percent > 97


@pytest.mark.parametrize("step_uv", [5, 30])
def test_coarse_counts_give_no_ratio_and_say_why(step_uv):
    uv = np.round(0.5 * anaesthesia(40, RATE_HZ) / step_uv) * step_uv
    outcome = monitor(uv, RATE_HZ, channels=(Channel("EEG", step_uv=step_uv),))
    assert not outcome.raised & PATIENT
    assert set(outcome.metric("suppression_ratio")) == {None}
    assert f"steps of {step_uv} µV are too coarse" in texts(outcome, "signal_poor")
