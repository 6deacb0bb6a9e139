import json
import re
from dataclasses import replace

import numpy as np
import pytest

from daemon.pipeline.stage import Output
from daemon.pipeline.stages.ischaemia import IschaemiaStage
from dsp.asymmetry import AsymmetrySettings
from dsp.conditioning import SignalSettings
from dsp.impedance import ImpedanceSettings
from dsp.ischaemia import IschaemiaSettings
from dsp.preprocessing import Preprocessor
from dsp.spectrum import Segmenter
from dsp.suppression import SuppressionSettings
from hal import Channel, StreamInfo
from tests.support.eeg import anaesthesia, core_config, gate, monitor, noise, times, windows
from tests.support.ischaemia import ATTENUATION, FAST_LOSS, SLOWING, faded
from tests.support.signals import select

RATE_HZ = 125
HYPOXIA = "hypoxia_suspected"
SIDES = (Channel("Fp2"), Channel("Fp1"))


def eeg(seconds, seed=0):
    return anaesthesia(seconds, RATE_HZ, seed) + noise(seconds, RATE_HZ, 0.5, seed=seed)


def two_sides(seconds):
    return np.array([0.8 * eeg(seconds) + 0.6 * eeg(seconds, seed) for seed in (1, 2)])


def after(start_s, before, later):
    return np.where(np.arange(before.shape[-1]) < start_s * RATE_HZ, before, later)


def alarms(uv, config=None, **options):
    return select(monitor(uv, RATE_HZ, config, **options).messages, "alarm", condition=HYPOXIA)


def has_ended(alarm):
    return alarm["state"] == "cleared" or alarm["latched"]


def watching(outcome, kind="eeg_slowing"):
    return {status["t"]: status["watching"][kind] for status in select(outcome.messages, "status")}


@pytest.mark.parametrize("spectrum", [True, False])
@pytest.mark.parametrize(
    ("gains", "evidence"), [(SLOWING, "eeg_slowing"), (ATTENUATION, "eeg_attenuation")]
)
def test_a_sudden_fall_alarms_and_names_its_evidence(gains, evidence, spectrum):
    config = core_config(spectrum={"enabled": spectrum})
    [alarm] = alarms(faded(eeg(150), RATE_HZ, gains, 100), config)
    assert alarm["evidence"] == [evidence]
    assert 110 < alarm["t"] <= 135


@pytest.mark.parametrize(("gains", "fade_s"), [(SLOWING, 120), (SLOWING, 600), (ATTENUATION, 300)])
def test_a_fall_over_minutes_is_caught(gains, fade_s):
    assert alarms(faded(eeg(300 + fade_s), RATE_HZ, gains, 200, fade_s))


def test_slowing_that_deepens_adds_attenuation_and_stays_one_kind_of_evidence():
    slowed = faded(eeg(200), RATE_HZ, SLOWING, 80)
    last = alarms(faded(slowed, RATE_HZ, (0.3, 1), 140))[-1]
    assert (last["evidence"], last["priority"]) == (["eeg_attenuation", "eeg_slowing"], "medium")


def test_the_baseline_is_frozen_until_the_eeg_recovers():
    healthy = eeg(950)
    events = alarms(after(900, faded(healthy, RATE_HZ, SLOWING, 100), healthy))
    assert 900 < min(alarm["t"] for alarm in events if has_ended(alarm)) < 930


@pytest.mark.parametrize(
    "later",
    [
        np.nan,
        0.0,
        noise(200, RATE_HZ, 800),
        noise(200, RATE_HZ, 0.5),
        noise(200, RATE_HZ, 15),
        eeg(200) * gate(200, RATE_HZ, [(s, s + 8) for s in range(120, 200, 12)])
        + noise(200, RATE_HZ, 0.5),
    ],
    ids=["gap", "stuck", "diathermy", "flat", "muscle", "bursts"],
)
def test_neither_a_lost_signal_nor_noise_nor_suppression_is_recovery(later):
    events = alarms(after(120, faded(eeg(200), RATE_HZ, SLOWING, 80), later))
    assert events
    assert not any(map(has_ended, events))


def test_opening_the_eyes_is_not_slowing():
    alpha, blinks = noise(160, RATE_HZ, 15, (8, 12), seed=1), noise(160, RATE_HZ, 15, (0.5, 3))
    assert not alarms(noise(160, RATE_HZ, 8, slope=1.5) + after(100, alpha, blinks))


def test_relaxing_is_not_attenuation_and_the_box_says_that_it_is_blind():
    outcome = monitor(eeg(160) / 4 + after(100, noise(160, RATE_HZ, 12), 0), RATE_HZ)
    assert not outcome.times(HYPOXIA)
    assert watching(outcome)[95] == "awake"


def muscle(seconds, rms_uv, start_s, end_s):
    during = 1 - gate(seconds, RATE_HZ, [(start_s, end_s)])
    return noise(seconds, RATE_HZ, rms_uv, (20, 60), seed=3) * during


@pytest.mark.parametrize("gains", [SLOWING, (0.35, 0.35)], ids=["slowing", "attenuation"])
@pytest.mark.parametrize("muscle_s", [60, 300])
def test_muscle_postpones_a_judgement_and_does_not_cancel_it(gains, muscle_s):
    seconds = 250 + muscle_s
    uv = faded(eeg(seconds), RATE_HZ, gains, 200) + muscle(seconds, 7, 200, 200 + muscle_s)
    outcome = monitor(uv, RATE_HZ)
    assert watching(outcome)[195 + muscle_s] == "muscle"
    assert 0 < outcome.times(HYPOXIA)[0] - 200 - muscle_s <= 20


def test_a_baseline_that_muscle_has_long_hidden_is_replaced_with_a_notice():
    outcome = monitor(after(100, eeg(1200), 0.35 * eeg(1200)) + muscle(1200, 7, 100, 1120), RATE_HZ)
    assert outcome.raised - {"signal_poor"} == {"baseline_replaced"}
    assert 1000 < outcome.times("baseline_replaced")[0] < 1120


def test_a_lightening_eeg_that_keeps_its_upper_beta_is_not_ischaemia():
    upper_beta = noise(300, RATE_HZ, 1.7, (20, 30), seed=4)
    rest = noise(300, RATE_HZ, 20, (0.5, 20), slope=0.7) + noise(300, RATE_HZ, 2, seed=5)
    outcome = monitor(faded(rest, RATE_HZ, (0.3, 0.3), 120, 120) + upper_beta, RATE_HZ)
    assert not outcome.raised
    assert "lightening" in watching(outcome).values()


def test_steady_noise_does_not_hide_the_loss_of_beta():
    small = noise(150, RATE_HZ, 8, (0.5, 45), slope=2) + noise(150, RATE_HZ, 6, (8, 12), seed=1)
    assert alarms(faded(small, RATE_HZ, SLOWING, 100) + noise(150, RATE_HZ, 1.5, seed=2))


def test_a_fall_that_is_short_of_a_sign_is_not_called_watched():
    outcome = monitor(faded(eeg(160), RATE_HZ, (1.1, 0.6), 100), RATE_HZ)
    assert not outcome.raised
    assert watching(outcome)[140] == "borderline"


def test_the_text_gives_the_loss_of_amplitude():
    [alarm] = alarms(faded(eeg(150), RATE_HZ, (0.25, 0.25), 100, fade_s=1))
    percent = re.search(r"amplitude of all EEG activity down (\d+) %", alarm["text"])[1]
    assert int(percent) == pytest.approx(75, abs=4)


@pytest.mark.parametrize("flat_s", [1, 3, 8, 30])
def test_burst_suppression_alone_is_not_ischaemia(flat_s):
    periods = [(start, start + flat_s) for start in range(80, 180, flat_s + 3)]
    uv = anaesthesia(180, RATE_HZ) * gate(180, RATE_HZ, periods) + noise(180, RATE_HZ, 0.5)
    assert not alarms(uv)


def test_status_says_what_is_watched_and_why_not():
    flat = 2 * noise(150, RATE_HZ, 1, slope=2) + noise(150, RATE_HZ, 0.4)
    outcome = monitor(after(130, after(80, eeg(150), flat), np.nan), RATE_HZ)
    states = [watching(outcome)[t] for t in (30, 75, 120, 145)]
    assert states == ["learning", "watching", "suppressed", "no signal"]
    assert watching(outcome, "eeg_asymmetry")[75] == "one side"


@pytest.mark.parametrize(
    ("weak", "channels", "sides", "text"),
    [
        (0, SIDES, {}, "weaker on the right"),
        (1, SIDES, {}, "weaker on the left"),
        (1, None, {}, "weaker on EEG2's side"),
        (1, None, {"left": ("eeg2",), "right": ("EEG1",)}, "weaker on the left"),
    ],
)
def test_a_loss_on_one_side_alarms_and_names_that_side(weak, channels, sides, text):
    uv = two_sides(130)
    uv[weak] = faded(uv[weak], RATE_HZ, FAST_LOSS, 80)
    alarm = alarms(uv, core_config(asymmetry=sides), channels=channels)[0]
    assert alarm["evidence"] == ["eeg_asymmetry"]
    assert text in alarm["text"]


def test_a_loss_that_evens_out_unequal_sides_still_alarms():
    uv = two_sides(130)
    uv[0] = faded(1.8 * uv[0], RATE_HZ, FAST_LOSS, 80)
    assert "on the right" in alarms(uv, channels=SIDES)[0]["text"]


def test_asymmetry_does_not_end_when_the_other_side_fails_too():
    uv = two_sides(200)
    uv = np.array([faded(uv[n], RATE_HZ, FAST_LOSS, at_s) for n, at_s in enumerate((80, 130))])
    assert "eeg_asymmetry" in (last := alarms(uv)[-1])["evidence"]
    assert not has_ended(last)


@pytest.mark.parametrize(
    ("gain", "added"),
    [
        (0, 0),
        (0, noise(150, RATE_HZ, 0.5)),
        (0.4, 40 * np.sin(2 * np.pi * 50 * times(150, RATE_HZ))),
        (0.4, noise(150, RATE_HZ, 8)),
        (1, noise(150, RATE_HZ, 25, slope=1)),
    ],
    ids=["stuck", "open", "fading with hum", "fading with noise", "noisy"],
)
def test_a_failing_electrode_does_not_pass_for_ischaemia(gain, added):
    uv = two_sides(150)
    uv[1] = after(80, uv[1], gain * uv[1] + added)
    assert not alarms(uv)


@pytest.mark.parametrize(("gain", "expected"), [(1, 0), (0.5, 0.6), (3, 0.8)])
def test_the_index_is_the_difference_of_the_powers_over_their_sum(gain, expected):
    metrics = select(monitor([eeg(20), gain * eeg(20)], RATE_HZ).messages, "metrics")
    assert metrics[0]["asymmetry"] is None
    assert metrics[-1]["asymmetry"] == pytest.approx(expected, abs=0.01)


def test_there_is_no_index_without_a_usable_channel_on_each_side():
    uv = two_sides(20)
    for outcome in (
        monitor(uv[0], RATE_HZ),
        monitor(uv, RATE_HZ, channels=(Channel("Fp1"), Channel("F7"))),
        monitor([uv[0], after(17, uv[1], np.nan)], RATE_HZ),
        misnamed := monitor(uv, RATE_HZ, core_config(asymmetry={"left": ("A",), "right": ("B",)})),
    ):
        assert select(outcome.messages, "metrics")[-1]["asymmetry"] is None
    assert 'no channel "A"' in " ".join(select(misnamed.messages, "status")[-1]["notes"])


INFO = StreamInfo(RATE_HZ, SIDES, "replay")


def stage(info=INFO, asymmetry=True, **settings):
    return IschaemiaStage(IschaemiaSettings(**settings), AsymmetrySettings(asymmetry), info)


def findings(judge, uv):
    """The last word on each kind of evidence in the first channel."""
    defaults = SignalSettings(), SuppressionSettings(), ImpedanceSettings()
    preprocessor = Preprocessor(*defaults, RATE_HZ, [(-np.inf, np.inf)] * len(uv), [0] * len(uv))
    said, segmenter = {}, Segmenter()
    for second in map(preprocessor.update, windows(uv, RATE_HZ)):
        judge.update(second, segmenter.update(second), {}, results := Output(dict))
        said |= {f.evidence: f.present for f in results.findings if f.channel == "Fp2"}
    return said


@pytest.fixture(scope="module")
def stored():
    """Through JSON, at a time when the first channel has slowed."""
    uv, first = two_sides(130), stage()
    uv[0] = faded(uv[0], RATE_HZ, SLOWING, 80)
    findings(first, uv)
    return json.loads(json.dumps(first.baseline(), allow_nan=False))


def test_evidence_outlasts_a_restart_under_other_settings_until_the_eeg_recovers(stored):
    second, uv = stage(baseline_s=60, look_back_s=90, fall_percent=95.0), two_sides(120)
    second.restore(stored)
    slowed = np.array([faded(uv[0], RATE_HZ, SLOWING, -10), uv[1]])
    assert findings(second, slowed) == {"eeg_slowing": True, "eeg_asymmetry": True}
    assert not any(findings(second, two_sides(40)).values())


def test_a_restored_stage_says_nothing_without_signal(stored):
    (second := stage()).restore(stored)
    assert findings(second, np.zeros((2, 40 * RATE_HZ))) == {}


def test_switching_asymmetry_off_withdraws_its_evidence_alone(stored):
    (second := stage(asymmetry=False)).restore(stored)
    assert findings(second, two_sides(2)) == {"eeg_asymmetry": False}


@pytest.mark.parametrize(
    "damage",
    [
        {"channels": ["Cz"]},
        {"channels": []},
        {"epochs": [[1.0]]},
        {"epochs": [[1e300] * 6]},
        {"frozen": []},
        {"signs": ["first_weaker"]},
    ],
    ids=str,
)
def test_a_damaged_baseline_is_refused_and_changes_nothing(stored, damage):
    first, *others = stored["sites"]
    with pytest.raises(ValueError):  # noqa: PT011  (each kind of damage has its own words)
        (second := stage()).restore({**stored, "sites": [first | damage, *others]})
    assert second.baseline() == stage().baseline()


def test_the_baseline_of_other_channels_is_refused(stored):
    with pytest.raises(ValueError, match="other channels"):
        stage(replace(INFO, channels=SIDES[:1])).restore(stored)
