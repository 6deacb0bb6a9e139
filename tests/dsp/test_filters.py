import numpy as np
from scipy import signal

from dsp.filters import BlockFilter

SOS = signal.ellip(8, 0.01, 80, 0.25, output="sos")


def test_blocks_give_what_scipy_gives_for_the_whole_signal():
    uv = np.random.default_rng(0).standard_normal((2, 600))
    blocks = BlockFilter(SOS, channels=2, length=60, keep_every=3)
    filtered = np.hstack([blocks.update(part) for part in np.split(uv, 10, axis=1)])
    np.testing.assert_allclose(filtered, signal.sosfilt(SOS, uv)[:, ::3], atol=1e-10)


def test_a_settled_channel_does_not_ring_and_leaves_the_other_alone():
    blocks = BlockFilter(SOS, channels=2, length=60)
    blocks.settle(np.array([True, False]), np.array([1000.0, 1000.0]))
    settled, unsettled = blocks.update(np.full((2, 60), 1000.0))
    assert np.ptp(settled) < 1e-6
    assert np.ptp(unsettled) > 900
