import numpy as np
import pytest

from daemon.pipeline.stages.evoked import EvokedSettings
from daemon.pipeline.stages.stimulus import StimulusSettings, click_pattern
from tests.support import clicks
from tests.support.signals import replay, select

RATE_HZ = 1000


def faults(times, seconds, programme="off", gap=slice(0)):
    uv = np.random.default_rng(0).normal(0, 20, seconds * RATE_HZ)
    uv[gap] = np.nan
    marks = None if times is None else clicks.marks(times, RATE_HZ)
    config = clicks.without_depth(
        stimulus=StimulusSettings(programme), evoked=EvokedSettings(enabled=False)
    )
    alarms = select(replay(uv, RATE_HZ, marks, config), "alarm", condition="stimulus_fault")
    return [(alarm["state"], alarm["t"]) for alarm in alarms]


def without(times, start_s, end_s):
    return times[(times < start_s) | (times >= end_s)]


@pytest.mark.parametrize("programme", ["anaesthesia", "sleep", "brainstem"])
@pytest.mark.parametrize("announced", [True, False])
def test_a_whole_programme_is_no_fault(programme, announced):
    times = clicks.click_times(programme, 90, start_s=25)
    assert faults(times, 90, programme if announced else "off") == []


def test_clicks_that_stop_are_a_fault_until_they_return():
    times = without(clicks.click_times("brainstem", 60), 20, 45)
    assert faults(times, 60, "brainstem") == [("raised", 30), ("cleared", 46)]


def test_clicks_that_nobody_announced_are_still_missed():
    assert faults(clicks.click_times("brainstem", 20), 60) == [("raised", 43)]


@pytest.mark.parametrize("times", [None, np.empty(0)])
def test_a_programme_that_never_starts_is_a_fault(times):
    assert faults(times, 15, "brainstem") == [("raised", 10)]


def test_stray_marks_are_not_a_stimulus():
    assert faults(np.array([1.0, 2.5]), 60) == []


def test_a_third_of_the_clicks_is_a_fault():
    assert faults(clicks.click_times("brainstem", 50)[::3], 50, "brainstem") == [("raised", 40)]


def test_marks_lost_with_their_samples_are_the_links_fault():
    times = without(clicks.click_times("brainstem", 70), 10, 60)
    assert faults(times, 70, "brainstem", slice(10 * RATE_HZ, 60 * RATE_HZ)) == []


def test_the_board_is_given_each_click_on_its_sample():
    pattern = click_pattern(StimulusSettings("anaesthesia"))
    assert (pattern.length, len(pattern.clicks)) == (23_552, 111)
    assert pattern.clicks[:5] == (0, 1024, 2048, 3072, 3072 + 277)
    assert click_pattern(StimulusSettings()) is None
    assert click_pattern(StimulusSettings("sleep", generator="external")) is None


@pytest.mark.parametrize(
    ("clicks_ms", "cause"),
    [
        ((), "1 to 32"),
        ((5.0, 50.0), "starting with 0"),
        ((0.0, 400.0), "within custom_loop_ms"),
        ((0.0, float("nan")), "within custom_loop_ms"),
        ((0.0, 90.0, 60.0), "must rise"),
        ((0.0, 50.1), "off the sample grid"),
        ((0.0, 102.4, 204.8), "cannot be deconvolved"),
    ],
)
def test_a_custom_loop_is_refused_with_the_cause(clicks_ms, cause):
    with pytest.raises(ValueError, match=cause):
        StimulusSettings("custom", custom_clicks_ms=clicks_ms)
