import numpy as np
import pytest
from scipy import signal, stats

from cortexd.report.columns import Columns
from cortexd.report.sleep.statistics import Sample, holm, t_test


def sample(values):
    found = Sample()
    for value in values:
        found.add(value)
    return found


def test_values_that_do_not_resemble_their_neighbours_get_scipys_welch_test():
    a, b = [1, 5, 2, 6, 1, 7, 3], [4, 12, 5, 11, 3, 14]
    expected, found = stats.ttest_ind(a, b, equal_var=False), t_test(sample(a), sample(b))
    assert (found.t, found.p) == pytest.approx((expected.statistic, expected.pvalue))


def test_drifting_values_do_not_make_false_differences():
    drifting = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(500, 2, 100)))
    naive = stats.ttest_ind(drifting[:, 0], drifting[:, 1], axis=1).pvalue
    ours = np.array([t_test(sample(a), sample(b)).p for a, b in drifting.tolist()])
    assert np.mean(naive < 0.05) > 0.4
    assert np.mean(ours < 0.05) < 0.09


def test_too_few_or_constant_values_get_no_test():
    assert t_test(sample([1, 2]), sample([4, 5, 6])) is None
    assert t_test(sample([1, 1, 1]), sample([2, 2, 2])) is None


def test_holm_multiplies_by_the_tests_left_and_keeps_their_order():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


@pytest.mark.parametrize("duration_s", [None, 10, 64])
def test_columns_hold_exact_means_however_wrong_the_expected_duration(duration_s):
    values = np.random.default_rng(1).normal(size=(64, 2))
    values[5] = np.nan
    columns = Columns((2,), duration_s, most=16)
    for second, row in enumerate(values):
        columns.add(second, row)
    np.testing.assert_allclose(columns.means(), np.nanmean(values.reshape(16, 4, 2), axis=1))
    assert columns.edges_s[-1] == 64
