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


def _known_miss(reason, *trial):
    return pytest.param(*trial, marks=pytest.mark.xfail(strict=True, reason=reason))


@pytest.mark.parametrize(
    ("state", "seed", "names"),
    [
        ("Flat throughout", 143, ("Steady muscle", "A minute of gasping")),
        ("Flat throughout", 150, ("Gain of 0.8 to 1.25",)),
        ("Sudden arrest", 249, ("Heartbeat", "Steady muscle")),
        ("Sudden arrest", 256, ("A minute of gasping",)),
        ("Sensor off", 153, ("A minute of gasping",)),
        _known_miss(
            "its mains is lost, and the EEG seems to fade", "Sensor off", 128, ("63 or 89 Hz",)
        ),
        _known_miss("the beats fill the beta band", "Slowing", 131, ("Heartbeat", "White noise")),
    ],
)
def test_nor_does_one_at_the_edge_of_a_rule(state, seed, names):
    recording()
    (trial,) = trials_of(state, seed, [names], hold_out=False)
    assert trial.outcome != REVERSED
