"""These use the networks that ship, which trained on the real recordings here."""

import numpy as np
import pytest

from hal.simulator.patient import Patient
from tests.support.eeg import anaesthesia, gate, monitor, noise
from tests.support.recordings import recording
from tests.validation.disturbances import disturbed
from tests.validation.models import Scene
from training.recordings import Recording, read

RATE_HZ = 125


def depths(uv, rate_hz=RATE_HZ, field="depth_index"):
    return np.array(monitor(uv, rate_hz).metric(field), float)


def real(start_s, end_s):
    """BIS is near 45 from 1500 s, and over 90 in the first minute."""
    uv = read(recording("anaesthesia/case01.edf"), ("EEG",)).uv[0]
    return uv[start_s * RATE_HZ : end_s * RATE_HZ]


def flat(seconds):
    return noise(seconds, RATE_HZ, 2, slope=2) + noise(seconds, RATE_HZ, 0.4)


def test_gain_rate_mains_and_gaps_hardly_move_it():
    excerpt = Scene(Recording("", 0, real(1500, 1540)[None], RATE_HZ, (-np.inf, np.inf), 0))
    names = ("Gain of 0.8 to 1.25", "100 to 500 Hz", "Mains and offset", "Lost samples")
    altered = [excerpt.recording]
    altered += [disturbed(excerpt, [name], seed).recording for name in names for seed in range(3)]
    last = [depths(each.uv, each.rate_hz)[-1] for each in altered]
    assert last == pytest.approx([last[0]] * len(last), abs=2)
    assert 35 < last[0] < 55


def test_waking_passes_70_within_20_s():
    index = depths(np.concatenate([real(1500, 1570), real(20, 40)]))
    assert index[69] < 60
    assert index[-1] > 70


def test_a_waking_eeg_from_an_amplifier_that_it_never_trained_on_is_high():
    awake = read(recording("awake-and-sleep/awake-eyes-open.edf"))
    assert np.nanmin(depths(awake.uv[0, : 60 * int(awake.rate_hz)], awake.rate_hz)) >= 80


@pytest.mark.parametrize(("flat_s", "below"), [(6, 30), (10, 5)])
def test_suppression_gives_the_bottom_of_the_scale(flat_s, below):
    periods = [(start, start + flat_s) for start in range(20, 100, 10)]
    index = depths(anaesthesia(100, RATE_HZ) * gate(100, RATE_HZ, periods) + flat(100))
    assert index[-1] < below
    assert not (index[20:] > index[19] + 10).any()


def test_an_eeg_that_seems_both_awake_and_suppressed_has_no_index():
    awake = real(0, 50)
    outcome = monitor(awake * gate(50, RATE_HZ, [(30, 39)]) + flat(50), RATE_HZ)
    index, ratio = (
        np.array(outcome.metric(n), float) for n in ("depth_index", "suppression_ratio")
    )
    assert index[28] > 80
    assert 10 < ratio[-1] < 30
    assert np.isnan(index[-1])


@pytest.mark.parametrize("bad", [np.nan, 0.0, noise(50, RATE_HZ, 800)], ids=["gap", "off", "noise"])
def test_it_is_null_on_bad_signal(bad):
    index = depths(np.where(gate(50, RATE_HZ, [(30, 50)]), anaesthesia(50, RATE_HZ), bad))
    assert np.isfinite(index[29])
    assert np.isnan(index[42:]).all()


def test_muscle_that_raises_it_is_flagged():
    calm = real(1500, 1540)
    tense = calm + noise(40, RATE_HZ, 8, (18, 60))
    assert depths(tense)[-1] > depths(calm)[-1]
    assert [depths(uv, field="depth_index_muscle")[-1] for uv in (calm, tense)] == [0, 1]


def test_it_is_null_once_movement_leaves_too_little_to_follow_waking():
    moving = 1 - gate(90, RATE_HZ, [(start, start + 7) for start in range(40, 90, 10)])
    uv = np.concatenate([real(1500, 1540), real(0, 50)])
    index = depths(uv + moving * noise(90, RATE_HZ, 500, (0.5, 4)))
    assert 35 < index[39] < 55
    assert np.isnan(index[54:]).all()


def test_a_calm_moment_just_after_being_awake_is_not_called_an_anaesthetic():
    index = depths(np.concatenate([real(0, 50), real(1500, 1560)]))
    assert index[49] > 80
    assert not (index[50:70] <= 60).any()
    assert index[-1] < 60


@pytest.mark.parametrize("seed", range(3))
def test_the_simulators_waking_patient_reads_as_awake(seed):
    silence = np.zeros(60 * 5000, bool)
    index = depths(Patient("awake", seed).render(silence, silence)[0], 5000)
    assert (index[15:] >= 80).all()
