import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, signal

from dsp.depth import yule_walker
from dsp.depth.autoregressive import Autoregressive, AutoregressiveSettings
from dsp.depth.band_power import BandPowers
from dsp.depth.epoch_screen import EpochScreen
from tests.support.rhythms import band_noise, tone, uncoupled


def indices(uv, **chosen):
    model = Autoregressive(AutoregressiveSettings(**chosen))
    found = []
    for window in uv.reshape(-1, 128):
        model.add(None if np.isnan(window).any() else window)
        found.append(model.indices())
    return found


def test_spectrum_agrees_with_a_direct_yule_walker_solution():
    epoch = uncoupled(np.random.default_rng(0), 1.5) + 40
    centred = epoch - epoch.mean()
    lags = np.array([centred[k:] @ centred[: 192 - k] for k in range(49)]) / 192
    lags[0] *= 1.001
    weights = np.linalg.solve(linalg.toeplitz(lags[:48]), lags[1:])
    _, response = signal.freqz(1, [1, *-weights], np.arange(257) / 4, fs=128)
    expected = 2 / 128 * (lags[0] - weights @ lags[1:]) * abs(response) ** 2

    found = yule_walker.spectrum(yule_walker.autocorrelation(epoch, 48))

    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_spectrum_of_a_known_process_is_recovered():
    poles = [1, -2 * 0.9 * np.cos(2 * np.pi * 10 / 128), 0.81]
    uv = signal.lfilter([1], poles, np.random.default_rng(1).normal(size=200_000))
    expected = 2 / 128 * abs(signal.freqz(1, poles, np.arange(129) / 4, fs=128)[1]) ** 2
    found = yule_walker.spectrum(yule_walker.autocorrelation(uv, 48))
    np.testing.assert_allclose(found[:129], expected, rtol=0.15)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.tuples(st.floats(0, 64), st.floats(0, 1e5)), max_size=3))
def test_indices_stay_finite_on_pure_tones_and_a_flat_line(tones):
    last = indices(sum((tone(hz, uv, 15) for hz, uv in tones), np.zeros(15 * 128)))[-1]
    assert min(last.alpha_index, last.delta_index) >= 0
    assert last.alpha_index + last.delta_index <= 1


def test_indices_are_the_share_of_power_in_each_band():
    rng = np.random.default_rng(2)
    shares = {(1.5, 3): 0.6, (9, 11): 0.3, (15, 28): 0.1}
    uv = sum(band_noise(rng, band, 30 * share**0.5, 300).real for band, share in shares.items())
    alpha, delta, alpha_grade, delta_grade = np.median(indices(uv)[30:], axis=0)
    assert (alpha, delta) == pytest.approx((0.3, 0.6), abs=0.05)
    assert delta_grade == 3
    assert alpha_grade >= 2


def test_a_brief_artefact_leaves_the_indices_alone_but_a_lasting_change_moves_them():
    uv = band_noise(np.random.default_rng(3), (8.5, 11.5), 15, 90).real
    uv[30 * 128 : 33 * 128] += tone(1, 90, 3)
    uv[60 * 128 :] += tone(1, 90, 30)
    found = indices(uv)
    assert max(each.delta_index for each in found[10:60]) < 0.05
    assert found[-1].delta_index > 0.8


def test_a_brief_jump_in_lag_drops_its_epochs_and_the_next_three():
    usual, slow = np.exp(-np.arange(49) / 3), np.exp(-np.arange(49) / 15)
    screen = EpochScreen(lag_jump=16, power_jump=10, lasting=4, aftermath=3)
    epochs = [usual, slow, slow, slow, usual, usual, usual, usual, slow, slow, slow, slow]
    assert [len(screen.update(e, usual)) for e in epochs] == [1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 4]


def test_indices_from_before_a_long_gap_are_forgotten():
    found = indices(np.concatenate([tone(10, 20, 30), np.full(40 * 128, np.nan), tone(2, 20, 9)]))
    assert found[29].alpha_index > 0.9
    assert found[70] is None
    assert found[-1].delta_index > 0.9


def test_grade_steps_must_rise():
    with pytest.raises(ValueError, match="alpha_steps"):
        AutoregressiveSettings(alpha_steps=(0.3, 0.2, 0.4))


def test_band_power_is_half_the_square_of_a_tone_and_ignores_neighbours_and_artefact():
    uv = tone(10, 10, 30) + tone(2, 20, 30) + tone(4.7, 30, 30) + tone(12.7, 30, 30)
    uv[20 * 128 : 21 * 128] = 1e5
    powers = BandPowers(12, channels=1)
    for second, window in enumerate(uv.reshape(-1, 1, 128)):
        powers.add(window, np.array([second != 20]))
    (found,) = powers.means()
    assert found == pytest.approx((50, 200), rel=0.12)  # the pass band ripples by 0.5 dB
