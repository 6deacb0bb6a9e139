import numpy as np
import pytest
from scipy import stats

from dsp.depth.correlation import CorrelationSettings, RunningCorrelation
from dsp.depth.lightness import FastRatio, Persistence
from dsp.depth.time_domain import TimeDomain, TimeDomainSettings
from tests.support.rhythms import tone


def shape(uv, invalid=()):
    analysis = TimeDomain(TimeDomainSettings(), channels=1)
    for second, window in enumerate(uv.reshape(-1, 1, 128)):
        analysis.add(window, np.array([second not in invalid]))
    return analysis.shapes()[0]


def test_a_tone_has_the_shape_that_arithmetic_gives():
    assert shape(tone(7.3, 20, 60)) == pytest.approx((200, 7.3, 1, 14.6, 14.6, 0, -1.5), 0.02, 0.01)


def test_moments_agree_with_scipy_over_the_valid_part_of_the_last_minute():
    uv = np.random.default_rng(0).gamma(2, 5, size=(100, 128))
    uv[70], uv[10] = np.nan, 1e9
    kept = np.delete(uv[40:], 30, axis=0).ravel()
    found = shape(uv, invalid={70})
    assert found.hjorth_activity_uv2 == pytest.approx(kept.var())
    assert found.skewness == pytest.approx(stats.skew(kept))
    assert found.kurtosis == pytest.approx(stats.kurtosis(kept))


def test_a_flat_line_or_too_little_signal_has_no_shape():
    assert shape(np.zeros(60 * 128)) is None
    assert shape(tone(10, 20, 60), invalid=range(55)) is None


def correlations(pairs):
    running, found = RunningCorrelation(CorrelationSettings()), []
    for pair in pairs:
        running.add(pair)
        found.append(running.pearson())
    return found


def test_correlation_agrees_with_numpy_over_the_recent_valid_pairs():
    rng = np.random.default_rng(1)
    delta = rng.uniform(size=500)
    alpha = (1 - delta) * rng.uniform(size=500)
    found = correlations((delta[n], alpha[n]) if n % 7 else None for n in range(500))
    kept = [n for n in range(200, 500) if n % 7]
    assert found[100] is None
    assert found[-1] == pytest.approx(np.corrcoef(delta[kept], alpha[kept])[0, 1])


def test_steady_ratios_have_no_correlation():
    assert correlations([(0.3, 0.1)] * 400) == [None] * 400


def test_fast_ratio_ignores_diathermy_in_half_the_seconds():
    ratio = FastRatio(30, channels=1)
    for second in range(40):
        uv = tone(12, 10, 1) + tone(40, 50 if second % 2 else 1, 1)
        (found,) = ratio.update(uv[None], valid=np.array([True]))
    assert found == pytest.approx(0.01)


def test_a_sign_is_believed_once_it_has_lasted_and_a_gap_decides_nothing():
    persistence = Persistence(onset_s=2, clear_s=3)
    signs = [True, False, True, None, True, True, False, False, None, False]
    believed = [None, None, None, None, True, True, None, None, None, False]
    assert [persistence.update(sign) for sign in signs] == believed
