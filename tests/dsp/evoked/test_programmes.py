import numpy as np
import pytest

from dsp.evoked import programmes
from dsp.evoked.programmes import PROGRAMMES, Loop, why_not_deconvolvable


@pytest.mark.parametrize(
    ("loop", "name", "ratio"),
    [
        (programmes.LOOP_5, "5", 1),
        (programmes.LOOP_20, "20", 1.415),
        (programmes.LOOP_30, "30", 1.429),
        (programmes.LOOP_40, "40", 1.370),
        (programmes.LOOP_SLEEP, "30", 1.559),
    ],
)
def test_published_loops_have_their_published_interval_ratios(loop, name, ratio):
    assert loop.name == name
    assert loop.intervals_ms.max() / loop.intervals_ms.min() == pytest.approx(ratio, abs=5e-4)
    assert why_not_deconvolvable(loop) is None


@pytest.mark.parametrize(
    ("name", "length_ms", "clicks"), [("anaesthesia", 4710.4, 111), ("sleep", 36_864, 420)]
)
def test_programmes_have_their_published_lengths(name, length_ms, clicks):
    assert PROGRAMMES[name].length_ms == pytest.approx(length_ms)
    assert len(PROGRAMMES[name].clicks_ms) == clicks


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_averages_out_of_a_hundred_brainstem_clicks(mains_hz):
    times_s = np.arange(100) * PROGRAMMES["brainstem"].length_ms / 1000
    left = np.exp(2j * np.pi * np.outer(mains_hz * np.arange(1, 8), times_s)).mean(axis=1)
    assert np.abs(left).max() < 0.06


def test_evenly_spaced_clicks_cannot_be_deconvolved():
    assert "cancel" in why_not_deconvolvable(Loop(300, (0, 100, 200)))
