"""A seeded sample of the table of states against disturbances."""

import pytest

from tests.support.recordings import recording
from tests.validation.disturbances import DISTURBANCES
from tests.validation.robustness import drawn_pair, trials_of
from tests.validation.states import REVERSED, STATES

_EVERY = 3  # each state takes a third of the disturbances, so each of those meets three states


@pytest.mark.parametrize(("seed", "state"), list(enumerate(STATES)))
def test_no_disturbance_reverses_a_verdict(seed, state):
    recording()
    singles = [(name,) for name in list(DISTURBANCES)[seed % _EVERY :: _EVERY]]
    trials = trials_of(state, seed, [*singles, drawn_pair(state, seed)], hold_out=False)
    assert trials
    assert [trial for trial in trials if trial.outcome == REVERSED] == []
