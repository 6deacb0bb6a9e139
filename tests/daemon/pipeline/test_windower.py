import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from daemon.pipeline.windower import Windower
from hal import Block, Channel, Flag, StreamInfo


def windower(rate_hz=100):
    return Windower(StreamInfo(rate_hz, (Channel("EEG"),), "replay"))


def ramp(start, end):
    return Block(start, np.arange(start, end, dtype=float)[None], np.zeros(end - start, np.uint8))


@given(
    rate_hz=st.sampled_from([100, 125, 173.61, 256.5]),
    runs=st.lists(st.tuples(st.integers(0, 400), st.integers(1, 400)), min_size=1, max_size=20),
)
def test_each_sample_lands_at_its_own_time_and_gaps_stay_gaps(rate_hz, runs):
    cutter, windows, expected = windower(rate_hz), [], []
    for gap, length in runs:
        start = len(expected) + gap
        expected += [np.nan] * gap + list(range(start, start + length))
        windows += cutter.push(ramp(start, start + length))
    assert [window.second for window in windows] == list(range(int(len(expected) / rate_hz)))
    for window in windows:
        indices = window.first_index + np.arange(window.uv.shape[1])
        assert set(np.floor(indices / rate_hz + 1e-9)) == {window.second}
        np.testing.assert_array_equal(window.uv[0], np.array(expected)[indices])


def test_flags_become_clicks_test_samples_and_missing_samples():
    block = ramp(0, 100)
    block.flags[[3, 5, 7]] = Flag.CLICK, Flag.IMPEDANCE_TEST, Flag.CONVERTER_ERROR
    (window,) = windower().push(block)
    assert window.clicks.tolist() == [3]
    assert np.flatnonzero(window.testing).tolist() == [5]
    assert np.flatnonzero(np.isnan(window.uv[0])).tolist() == [7]


def test_samples_that_come_after_their_seconds_were_given_up_are_kept():
    cutter = windower()
    assert not list(cutter.push(ramp(0, 50)))
    assert [window.second for window in cutter.skip_to(3.5)] == [0, 1, 2, 3]
    (window,) = cutter.push(ramp(50, 150))
    assert (window.second, window.uv[0, 0], window.uv[0, -1]) == (4, 50, 149)
