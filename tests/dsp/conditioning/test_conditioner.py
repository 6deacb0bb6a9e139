import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.window import Quality
from tests.support.eeg import anaesthesia, condition, gate, noise, times
from tests.support.recordings import recording


def qualities(uv, rate_hz, **options):
    return [eeg.quality[0] for eeg in condition(uv, rate_hz, **options)]


def hum(seconds, rate_hz, hz, peak_uv):
    return peak_uv * np.sin(2 * np.pi * hz * times(seconds, rate_hz))


ARTEFACTS = {
    Quality.MUSCLE: lambda rate_hz: noise(12, rate_hz, 60, (25, 120)),
    Quality.MOVEMENT: lambda rate_hz: hum(12, rate_hz, 1, 700),
    Quality.DIATHERMY: lambda rate_hz: noise(12, rate_hz, 1000),
    Quality.MAINS: lambda rate_hz: hum(12, rate_hz, 50, 4000),
    Quality.GAP: lambda rate_hz: np.full(12 * rate_hz, np.nan),
}


@pytest.mark.parametrize("rate_hz", [125, 500, 5000])
@pytest.mark.parametrize("kind", ARTEFACTS)
def test_each_artefact_is_named_and_leaves_nothing_behind(kind, rate_hz):
    eeg = anaesthesia(12, rate_hz)
    spoilt = eeg + np.where(gate(12, rate_hz, [(4, 6.8)]), 0, ARTEFACTS[kind](rate_hz))
    clean, found = condition(eeg, rate_hz), condition(spoilt, rate_hz)
    assert [each.quality[0] for each in found[4:6]] == [kind] * 2
    assert all(each.valid[0] for each in found[:4] + found[7:])
    assert (found[8].uv - clean[8].uv).std() < 3


@pytest.mark.parametrize(
    "uv",
    [
        hum(10, 250, 10, 200),
        hum(10, 250, 40, 50),
        noise(10, 250, 20),
        noise(10, 250, 0.2),
        anaesthesia(10, 250) * 4,
        anaesthesia(10, 250) + hum(10, 250, 50, 200) + hum(10, 250, 100, 60) + 60_000,
    ],
    ids=["alpha", "gamma", "white", "amplifier noise", "large", "hum"],
)
def test_unusual_but_usable_signals_are_good(uv):
    assert set(qualities(uv, 250)) == {Quality.GOOD}


def test_resting_on_a_rail_is_clipping_but_touching_it_is_not():
    uv = hum(3, 200, 10, 100)
    assert set(qualities(uv, 200, rails_uv=(-100, 100), step_uv=0.003)) == {Quality.GOOD}
    assert set(qualities(uv.clip(-60, 60), 200, rails_uv=(60, -60))) == {Quality.CLIPPED}


@pytest.mark.parametrize("hz", [49.8, 50.2, 59.8, 60.2])
def test_mains_is_recognised(hz):
    found = condition(anaesthesia(10, 500) + noise(10, 500, 1) + hum(10, 500, hz, 3), 500)
    assert found[-1].mains_hz == round(hz)


def test_mains_is_unknown_without_hum_and_as_set_despite_it():
    uv = anaesthesia(60, 500) + noise(60, 500, 1)
    assert {eeg.mains_hz for eeg in condition(uv, 500)} == {None}
    assert condition(uv + hum(60, 500, 50, 20), 500, mains_hz=60)[-1].mains_hz == 60


def test_muscle_level_is_the_rms_of_its_band_where_the_rate_allows():
    found = condition(anaesthesia(60, 1000) + noise(60, 1000, 5, (70, 110)), 1000)
    assert np.mean([eeg.muscle_uv[0] for eeg in found]) == pytest.approx(5, rel=0.1)
    assert np.isnan(condition(anaesthesia(2, 125), 125)[-1].muscle_uv[0])


def test_a_fault_on_one_channel_leaves_the_other_untouched():
    eeg = anaesthesia(10, 250)
    broken = np.where(gate(10, 250, [(3.5, 5.2)]), eeg, np.nan)
    for alone, beside in zip(condition(eeg, 250), condition([eeg, broken], 250), strict=True):
        np.testing.assert_allclose(beside.uv[0], alone.uv[0], atol=1e-9)


def test_an_offset_that_changes_during_a_gap_does_not_ring():
    uv = noise(8, 250, 0.5) + np.repeat([0, 0, 0, np.nan, 5e4, 5e4, 5e4, 5e4], 250)
    assert max(np.abs(eeg.uv).max() for eeg in condition(uv, 250)[4:]) < 3


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 999), st.integers(1, 300), st.floats()), max_size=4))
def test_no_input_makes_the_output_infinite_or_outlasts_itself(faults):
    uv = anaesthesia(30, 100)
    for first, count, value in faults:
        uv[first : first + count] = value
    found = condition(uv, 100)
    assert all(np.isfinite(eeg.uv).all() for eeg in found)
    assert found[-1].valid[0]


def test_real_openbci_signal_is_usable_despite_its_offsets_and_hum():
    path = recording("awake-and-sleep/openbci-v6-blinks-jaw.txt")
    found = condition(np.loadtxt(path, delimiter=",", skiprows=5, usecols=range(1, 9)).T, 250)
    assert np.mean([eeg.valid for eeg in found]) > 0.9
    assert found[-1].mains_hz == 60
