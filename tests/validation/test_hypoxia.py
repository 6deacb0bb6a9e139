"""The targets of `tests.validation.hypoxia`, on the excerpts that try them hardest."""

from dataclasses import replace

import pytest

from tests.support.recordings import recording
from tests.validation.hypoxia import SUDDEN, delay_s
from tests.validation.replays import replay
from tests.validation.states import HYPOXIA, ISCHAEMIAS
from training.recordings import read, resampled


@pytest.mark.parametrize("evidence", ISCHAEMIAS)
@pytest.mark.parametrize("seed", [3, 7], ids=["large EEG", "small EEG"])
def test_ischaemia_modelled_in_real_eeg_alarms_within_a_minute(evidence, seed):
    recording()
    assert delay_s(evidence, SUDDEN, seed, hold_out=False) <= 60


@pytest.mark.parametrize(
    ("name", "start_s", "end_s", "rate_hz"),
    [
        ("anaesthesia/case05", 1650, 2450, 125),
        ("anaesthesia/case05", 400, 1150, 125),
        ("anaesthesia/case21", 1500, 1920, 256),
        ("awake-daytime/sc4011", 2300, 2600, 100),
    ],
    ids=["waking", "deepening", "the end of diathermy", "relaxing"],
)
def test_other_losses_of_fast_activity_do_not_alarm(name, start_s, end_s, rate_hz):
    whole = read(recording(f"{name}.edf"))
    part = slice(round(start_s * whole.rate_hz), round(end_s * whole.rate_hz))
    excerpt = resampled(replace(whole, uv=whole.uv[:, part]), rate_hz)
    assert not replay(excerpt, hold_out=False).times(HYPOXIA)
