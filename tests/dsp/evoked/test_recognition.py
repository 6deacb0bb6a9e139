import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.evoked.programmes import Loop
from dsp.evoked.recognition import LoopFinder
from tests.support.clicks import click_times, marks, repeating

CUSTOM = Loop(250.0, (0.0, 31.2, 70.4, 96.0, 141.8, 190.6))
RATES = st.sampled_from([2000, 2048, 2500, 4096, 5000, 8000, 12_207.03, 44_100])


def find(times, rate_hz=5000, expected=()):
    finder = LoopFinder(rate_hz, expected)
    return finder.find(marks(marks(times, rate_hz) / rate_hz + 0.37e-4)), finder


@given(RATES, st.floats(0, 4.7))
def test_the_anaesthesia_programme_is_recognised_at_any_rate_from_any_point(rate_hz, start_s):
    found, finder = find(click_times("anaesthesia", 3 * 4.7104, start_s), rate_hz)
    assert {loop.name: len(starts) >= 8 for loop, starts in found.items()} == dict.fromkeys(
        ["5", "20", "30", "40"], True
    )
    assert finder.problem is None


@given(RATES)
def test_the_sleep_programmes_30_hz_loop_is_not_taken_for_the_other(rate_hz):
    found, _ = find(click_times("sleep", 36), rate_hz)
    assert {(loop.name, loop.lowest_hz): len(starts) for loop, starts in found.items()} == {
        ("5", 13): 60,
        ("30", 5): 40,
    }


@given(RATES, st.floats(12, 900), st.integers(0, 99))
def test_any_steady_train_is_recognised_though_marks_are_missing(rate_hz, interval_ms, seed):
    times = click_times(repeating(interval_ms), 0.1 * interval_ms)
    kept = np.random.default_rng(seed).random(len(times)) > 0.05
    found, _ = find(times[kept], rate_hz)
    (loop,) = found
    assert loop.clicks_ms == (0,)
    assert loop.length_ms == pytest.approx(interval_ms, abs=1.1)
    assert len(found[loop]) > 70


@given(RATES, st.floats(0, 0.25))
def test_an_unannounced_loop_is_found_and_starts_after_its_longest_interval(rate_hz, start_s):
    found, _ = find(click_times(repeating(250.0, CUSTOM.clicks_ms), 10, start_s), rate_hz)
    (loop,) = found
    assert loop.length_ms == 250
    assert loop.clicks_ms == pytest.approx(CUSTOM.clicks_ms, abs=0.45)
    assert len(found[loop]) >= 38


def test_a_configured_loop_keeps_its_own_first_click():
    loop = Loop(250.0, (0.0, 59.4, 90.6, 129.8, 155.4, 201.2))
    found, _ = find(click_times(repeating(250.0, loop.clicks_ms), 10), expected=[loop])
    assert list(found) == [loop]


@pytest.mark.parametrize(
    "change", [lambda t: np.delete(t, 30), lambda t: np.insert(t, 30, t[30] - 0.01)]
)
def test_a_loop_with_a_mark_too_few_or_too_many_is_left_out(change):
    times = click_times("anaesthesia", 4.7)
    found, _ = find(change(times))
    assert {loop.name: len(s) for loop, s in found.items()} == {"5": 3, "20": 4, "30": 3, "40": 4}


def test_clicks_at_random_are_said_to_follow_no_loop():
    found, finder = find(np.random.default_rng(0).uniform(0.05, 0.15, 100).cumsum())
    assert not found
    assert "no loop" in finder.problem


def test_a_loop_that_cannot_be_deconvolved_is_refused_with_the_reason():
    found, finder = find(click_times(repeating(160.0, (0, 40)), 10))
    assert not found
    assert "cannot be deconvolved" in finder.problem


@given(st.lists(st.integers(1, 3000), max_size=150))
def test_any_marks_give_only_starts_that_are_marks(intervals):
    places = np.cumsum(intervals, dtype=np.int64)
    for starts in LoopFinder(5000).find(places).values():
        assert np.isin(starts, places).all()
