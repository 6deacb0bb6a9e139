import numpy as np
import pytest
from scipy import stats

from dsp.evoked.averages import SubAverages, hotelling_p, split_set_spread


def singly(rows, weights=None):
    count = len(rows)
    weights = np.ones(count) if weights is None else weights
    return SubAverages.of(rows, weights, np.arange(count), np.arange(float(count)))


def test_sub_averages_keep_the_weighted_mean_and_drop_rejected_sweeps():
    rng = np.random.default_rng(0)
    sweeps, weights = rng.normal(size=(40, 5)), rng.uniform(0.1, 2, 40)
    weights[8:17] = 0
    averages = SubAverages.of(sweeps, weights, np.arange(40) // 4, np.arange(40.0))
    assert averages.mean == pytest.approx(np.average(sweeps, axis=0, weights=weights))
    assert (len(averages), averages.sweeps) == (8, 31)


def test_with_one_feature_hotellings_test_is_students():
    values = np.random.default_rng(1).normal(0.4, 1, 30)
    assert hotelling_p(singly(values[:, None])) == pytest.approx(
        stats.ttest_1samp(values, 0).pvalue
    )


def test_p_values_are_uniform_on_correlated_noise_of_changing_loudness():
    rng = np.random.default_rng(2)
    mixing, p_values = rng.normal(size=(8, 8)), []
    for _ in range(500):
        loudness = rng.uniform(1, 5, 40)
        rows = loudness[:, None] * rng.normal(size=(40, 8)) @ mixing
        p_values.append(hotelling_p(singly(rows, loudness**-2)))
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_too_few_rows_give_no_p_value_and_rows_of_zeros_no_response():
    assert hotelling_p(singly(np.ones((9, 8)))) is None
    assert hotelling_p(singly(np.zeros((30, 8)))) == 1


def test_the_split_set_spread_is_the_standard_error_and_is_seeded():
    rows = np.random.default_rng(3).normal(7, 2, (100, 300))
    spread = split_set_spread(singly(rows))
    assert spread.mean() == pytest.approx(2 / 10, rel=0.05)
    assert np.array_equal(spread, split_set_spread(singly(rows)))
