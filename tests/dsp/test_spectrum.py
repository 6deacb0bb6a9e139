import numpy as np
import pytest
from scipy import signal, stats

from dsp.spectrum import BANDS_HZ, Segmenter, SpectrumSettings, Welch
from tests.support.eeg import anaesthesia, condition, noise, times
from tests.support.recordings import recording


def ours(uv, rate_hz, **settings):
    welch, segmenter = Welch(SpectrumSettings(**settings), channels=1), Segmenter()
    return [welch.update(segmenter.update(eeg)).get(0) for eeg in condition(uv, rate_hz)]


def assert_agrees_with_scipy(uv, rate_hz):
    hz, density = signal.welch(uv[-60 * rate_hz :], rate_hz, "blackman", 2 * rate_hz)
    hz, density = hz[(hz >= 0.8) & (hz <= 48)], density[(hz >= 0.8) & (hz <= 48)]
    found = ours(uv, rate_hz)[-1]
    assert found.total_power_uv2 == pytest.approx(density.sum() / 2, rel=0.03)
    for band, (low, high) in BANDS_HZ.items():
        share = density[(hz > low) & (hz <= high)].sum() / density[hz > 1].sum()
        assert getattr(found, f"{band}_ratio") == pytest.approx(share, abs=0.012)
    for edge_hz, share in ((found.median_hz, 0.5), (found.sef90_hz, 0.9), (found.sef95_hz, 0.95)):
        bin_hz = hz[np.searchsorted(density.cumsum(), share * density.sum())]
        assert edge_hz == pytest.approx(bin_hz, abs=0.5)
    entropy = stats.entropy(density) / np.log(len(density))
    assert found.spectral_entropy == pytest.approx(entropy, abs=0.01)


@pytest.mark.parametrize("rate_hz", [100, 125, 128, 256, 1000, 5000])
def test_descriptors_agree_with_scipys_welch(rate_hz):
    assert_agrees_with_scipy(anaesthesia(130, rate_hz), rate_hz)


def test_white_noise_agrees_with_scipys_welch():
    assert_agrees_with_scipy(noise(70, 256, 20), 256)


@pytest.mark.parametrize(("name", "rate_hz"), [("n2-200hz", 200), ("n3-100hz", 100)])
def test_real_sleep_agrees_with_scipys_welch(name, rate_hz):
    assert_agrees_with_scipy(np.loadtxt(recording(f"awake-and-sleep/sleep-{name}.txt")), rate_hz)


def test_a_tone_has_its_own_power_and_frequency():
    found = ours(40 * np.sin(2 * np.pi * 10 * times(20, 250)), 250)[-1]
    assert found.total_power_uv2 == pytest.approx(40**2 / 2, rel=0.002)
    assert found.median_hz == pytest.approx(10, abs=0.01)
    assert found.alpha_ratio == pytest.approx(1, abs=1e-4)


def test_artefact_is_left_out_and_too_little_signal_gives_nothing():
    uv = 40 * np.sin(2 * np.pi * 10 * times(40, 250))
    uv[10 * 250 : 12 * 250] *= 50
    uv[20 * 250 :] = np.nan
    found = ours(uv, 250, window_s=15)
    assert found[19].total_power_uv2 == pytest.approx(40**2 / 2, rel=0.01)
    assert found[1] is None
    assert found[-1] is None
