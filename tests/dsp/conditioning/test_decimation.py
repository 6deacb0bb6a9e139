import numpy as np
import pytest

from dsp.conditioning import Decimator, response
from tests.support.eeg import anaesthesia, times, windows

RATES_HZ = [100, 125, 128, 173.61, 250, 256, 499.7, 1000, 5000, 16384]


def decimate(uv, rate_hz, mains_hz=None):
    decimator = Decimator(rate_hz, len(np.atleast_2d(uv)), mains_hz)
    return np.hstack([decimator.update(w).uv for w in windows(uv, rate_hz)]), decimator.delay_s


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_a_tone_comes_out_at_128_hz_with_the_stated_delay_and_response(rate_hz):
    hz = np.array([[0.5], [3], [10]])
    uv, delay_s = decimate(100 * np.sin(2 * np.pi * hz * times(16, rate_hz)), rate_hz)
    assert uv.shape == (3, 16 * 128)
    expected = 100 * (response(hz) * np.exp(2j * np.pi * hz * (times(16, 128) - delay_s))).imag
    np.testing.assert_allclose(uv[:, -256:], expected[:, -256:], atol=2)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_pass_band_is_flat(rate_hz):
    hz = np.arange(2.0, 43 if rate_hz == 100 else 48, 3)[:, None]
    uv, _ = decimate(np.sin(2 * np.pi * hz * times(6, rate_hz)), rate_hz)
    np.testing.assert_allclose(uv[:, -256:].std(axis=1) * np.sqrt(2), 1, atol=0.01)


@pytest.mark.parametrize("rate_hz", [173.61, 256, 499.7, 1000, 5000])
def test_aliases_are_at_least_90_db_down(rate_hz):
    hz = np.linspace(64, rate_hz / 2, 120)[:, None]
    t = times(6, rate_hz)
    faded_in = np.sin(np.pi / 2 * np.minimum(t, 1)) ** 4
    uv, _ = decimate(faded_in * np.sin(2 * np.pi * hz * t), rate_hz)
    assert 20 * np.log10(uv[:, -128:].std(axis=1).max() * np.sqrt(2)) < -90


@pytest.mark.parametrize("rate_hz", [200, 250, 499.7, 5000])
@pytest.mark.parametrize("hum_hz", [49.8, 50.2, 59.8, 60.2])
def test_offset_and_mains_change_nothing_from_the_first_window(rate_hz, hum_hz):
    eeg = anaesthesia(5, rate_hz)
    hum = 200 * np.sin(2 * np.pi * hum_hz * times(5, rate_hz) + 1)
    (clean, spoilt), _ = decimate(np.array([eeg, eeg + hum + 60_000]), rate_hz)
    assert np.abs(spoilt - clean).max() < 1
    assert np.abs(spoilt - clean)[128:].max() < 0.3


def test_60_hz_mains_is_removed_where_a_low_rate_folds_it():
    uv, _ = decimate(200 * np.sin(2 * np.pi * 60.2 * times(5, 100)), 100, mains_hz=60)
    assert np.abs(uv[0, -128:]).max() < 0.5
