import numpy as np
import pytest
from scipy import signal

from dsp.depth import modulation
from dsp.depth.coupling import BANDS, Coupling, CouplingSettings
from tests.support.rhythms import coupled, phase_error, tone, uncoupled

SIGNIFICANCE = CouplingSettings().significance
CIRCLE = np.linspace(-np.pi, np.pi, 13)


def analysed(uv, bands=(BANDS["main"],)):
    return modulation.modulations(modulation.transform(uv), bands)


@pytest.mark.parametrize("delta_hz", [2, 2.5, 3.37])
def test_phase_of_steady_tones_is_recovered_all_round_the_circle(delta_hz):
    turn = 2 * np.pi * delta_hz * np.arange(30 * 128) / 128
    for phase in CIRCLE:
        (found,) = analysed(30 * np.cos(turn) + (1 + np.cos(turn - phase) / 2) * tone(9.5, 10, 30))
        assert phase_error(found.pom_rad, phase) < 0.2
        assert found.chance < SIGNIFICANCE


@pytest.mark.parametrize("band", BANDS.values(), ids=BANDS)
def test_phase_of_irregular_delta_is_recovered_in_every_named_band(band):
    rng = np.random.default_rng(0)
    inside = (band[0] + 0.1, min(band[1] - 0.1, band[0] + 1))
    for phase in CIRCLE:
        (found,) = analysed(coupled(rng, phase, 30, band_hz=inside), (band,))
        assert phase_error(found.pom_rad, phase) < 0.2


def test_uncoupled_noise_is_seldom_called_reliable():
    rng = np.random.default_rng(1)
    found = [f for _ in range(200) for f in analysed(uncoupled(rng, 30), tuple(BANDS.values()))]
    assert np.mean([f.chance < SIGNIFICANCE for f in found]) < 0.01


@pytest.mark.parametrize("uv", [tone(2.13, 40, 30) + tone(10.37, 10, 30), np.zeros(3840)])
def test_unmodulated_tones_and_a_flat_line_have_no_coupling(uv):
    for found in analysed(uv, tuple(BANDS.values())):
        assert found.som < 0.15
        assert found.chance > SIGNIFICANCE


def test_curve_agrees_with_filtering_forwards_and_backwards_in_time():
    def unit(x, low, high):
        design = signal.iirdesign(
            [low, high], [low - 0.2, high + 0.2], 0.5, 20, output="sos", fs=80
        )
        filtered = signal.sosfiltfilt(design, x)
        return filtered / filtered.std()

    uv = coupled(np.random.default_rng(2), 1.0, 30)
    slower = signal.resample(uv, 2400)
    phase = np.angle(signal.hilbert(unit(slower, 1.8, 4)))
    envelope = unit(abs(unit(slower, 8, 13)), 1.8, 4)
    bins = np.digitize(phase, np.linspace(-np.pi, np.pi, 63)) - 1
    curve = np.array([envelope[bins == n].mean() for n in range(62)])
    expected = signal.savgol_filter(curve - curve.mean(), 19, 3, mode="wrap")

    (found,) = analysed(uv)

    assert np.corrcoef(found.curve, expected)[0, 1] > 0.99
    assert found.som == pytest.approx(expected.std(), rel=0.1)


def test_channels_take_turns_and_no_epoch_spans_an_invalid_second():
    coupling = Coupling(3, np.ones(len(modulation.HZ)))
    ends = {0: [], 1: [], 2: []}
    for end in range(1, 81):
        if epoch := coupling.update(np.zeros((3, 128)), np.array([True, True, end != 40])):
            ends[epoch.channel].append(end)
    assert ends == {0: [30, 45, 60, 75], 1: [31, 46, 61, 76], 2: [32, 70]}
