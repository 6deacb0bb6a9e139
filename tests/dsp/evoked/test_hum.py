import numpy as np
import pytest

from dsp.evoked.hum import MainsComb
from tests.support import clicks


def left_over(hum_uv, nominal_hz):
    comb = MainsComb(nominal_hz)
    seconds = hum_uv.astype(np.float32).reshape(-1, 1, 5000)
    return np.std([second - comb.hum(second) for second in seconds])


@pytest.mark.parametrize(("hz", "nominal_hz"), [(50, 50), (50.2, 50), (59.8, 60), (49.4, 50)])
def test_drifting_hum_and_its_harmonics_fall_by_60_db(hz, nominal_hz):
    hum_uv = clicks.mains(np.random.default_rng(0), 20, hz=hz, uv=200)
    assert left_over(hum_uv, nominal_hz) < hum_uv.std() / 1000


def test_harmonics_are_followed_without_their_fundamental():
    t = np.arange(50_000) / 5000
    hum_uv = sum(10 * np.sin(2 * np.pi * 50.1 * k * t) for k in (3, 5, 21))
    assert left_over(hum_uv, 50) < hum_uv.std() / 20


def test_what_lies_between_the_harmonics_is_left_alone():
    uv = np.sin(2 * np.pi * np.outer([39.06, 127, 733], np.arange(5000) / 5000)).astype(np.float32)
    assert np.abs(MainsComb(50).hum(uv)).max() < 0.005
