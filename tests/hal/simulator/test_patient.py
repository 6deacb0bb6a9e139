from dataclasses import replace
from itertools import pairwise
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from daemon.sources import ScenarioName
from hal import SourceError
from hal.simulator.patient import Patient
from hal.simulator.scenarios import SCENARIOS, Scenario, Scene
from hal.simulator.state import State

RATE_HZ = 5000


def steady(state):
    return Scenario((Scene(0, "", state),), 60)


def render(scenario, seconds, seed=0, clicks=(), testing=False):
    marks = np.zeros(round(seconds * RATE_HZ), bool)
    marks[list(clicks)] = True
    return Patient(scenario, seed).render(marks, np.full(len(marks), testing))


def response(state, clicks=(0,)):
    """To the last click, alone: the background is the same without it."""
    with_it, without = (render(steady(state), 1, clicks=c)[0] for c in (clicks, clicks[:-1]))
    return (with_it - without)[clicks[-1] :]


def peak(uv, from_ms, to_ms):
    part = uv[5 * from_ms : 5 * to_ms]
    return from_ms + part.argmax() / 5, part.max()


@settings(max_examples=20)
@given(st.lists(st.integers(0, 20_000), max_size=12))
def test_samples_do_not_depend_on_chunking(cuts):
    index = np.arange(20_000)
    clicks, testing = index % 123 == 0, (index > 4000) & (index < 11_500)
    patient = Patient("noisy", 3)
    spans = pairwise([0, *sorted(cuts), len(index)])
    pieces = [patient.render(clicks[a:b], testing[a:b]) for a, b in spans]
    assert np.array_equal(np.hstack(pieces), Patient("noisy", 3).render(clicks, testing))


def test_another_seed_is_another_patient():
    first, second = (render("anaesthesia", 20, seed)[0] for seed in (1, 2))
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.2


@pytest.mark.parametrize(
    ("name", "measured"),
    [("awake", (0.59, 0.17, 0.08, 0.09)), ("anaesthesia", (0.44, 0.27, 0.19, 0.09))],
)
def test_band_shares_are_those_of_real_foreheads(name, measured):
    state = replace(SCENARIOS[name].state_at(0), blinks_per_min=0)
    hz, power = signal.welch(render(steady(state), 300)[0], RATE_HZ, "blackman", 2 * RATE_HZ)
    bands = [power[(hz > a) & (hz <= b)].sum() for a, b in pairwise((1, 4, 8, 13, 30, 48))]
    assert np.divide(bands, sum(bands))[:4] == pytest.approx(measured, abs=0.03)


def test_suppression_is_flat_for_about_its_share_of_the_time():
    band = signal.butter(4, (1, 30), "band", fs=RATE_HZ, output="sos")
    uv = signal.sosfiltfilt(band, render("burst-suppression", 210)[0])[10 * RATE_HZ :]
    flat = np.abs(uv).reshape(-1, RATE_HZ // 2).max(axis=1) < 7  # the drift passes 5 µV at times
    assert 0.45 < flat.mean() < 0.65


def test_awake_peaks_are_where_they_were_published():
    uv = response(State(depth=0))
    (na_ms, na_uv), (pa_ms, pa_uv) = peak(-uv, 12, 25), peak(uv, 25, 40)
    latencies = na_ms, pa_ms, peak(-uv, 38, 50)[0], peak(uv, 50, 70)[0]
    assert latencies == pytest.approx((19, 30, 44, 55), abs=1)
    assert pa_uv + na_uv == pytest.approx(1.4, abs=0.1)


def test_a_quick_click_gets_half_the_cortical_response():
    rested, quick = (peak(response(State(), (0, gap)), 25, 45)[1] for gap in (1024, 170))
    assert quick == pytest.approx(rested / 2, rel=0.01)


def test_anaesthesia_delays_and_flattens_pa_but_spares_wave_v():
    awake, asleep = response(State(depth=0)), response(State())
    assert peak(asleep, 25, 45)[0] > peak(awake, 25, 45)[0] + 3
    assert peak(asleep, 25, 45)[1] < 0.6 * peak(awake, 25, 45)[1]
    assert peak(asleep, 5, 10) == pytest.approx(peak(awake, 5, 10), abs=0.01)


def test_hypoxia_delays_wave_v():
    well, hypoxic = (peak(response(State(hypoxia=level)), 5, 10)[0] for level in (0, 1))
    assert hypoxic - well == pytest.approx(1.4)


def test_the_test_current_obeys_ohms_law():
    scenario = steady(State(first_kohm=2, second_kohm=40))
    made_uv = render(scenario, 5, testing=True) - render(scenario, 5)
    assert made_uv.std(axis=1) * 2**0.5 == pytest.approx([0.5e-6 * 2e9, 0.5e-6 * 40e9], rel=0.01)


def test_the_tour_repeats_and_other_scenarios_hold():
    tour = SCENARIOS["tour"]
    for second in (30, 100, 500, 999):
        assert tour.state_at(3 * tour.length_s + second) == tour.state_at(second)
    assert SCENARIOS["hypoxia"].state_at(1e7).hypoxia == 1


def test_the_config_offers_exactly_these_scenarios():
    assert list(get_args(ScenarioName)) == list(SCENARIOS)
    with pytest.raises(SourceError, match="choose from awake"):
        Patient("asleep")
