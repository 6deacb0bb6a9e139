import numpy as np
import pytest

from hal import SourceError
from hal.simulator.patient import Patient
from tests.support.signals import replay, select


@pytest.fixture(scope="module")
def case():
    clicks = np.zeros(60 * 5000, bool)
    clicks[::493] = True
    uv = Patient("burst-suppression", 3).render(clicks, np.zeros_like(clicks))
    return uv, 5000, np.flatnonzero(clicks)


@pytest.mark.parametrize("chunk", [37, 4999, 123_457])
def test_results_do_not_depend_on_chunking(case, chunk):
    messages = replay(*case)
    assert select(messages, "alarm")
    assert replay(*case, chunk=chunk) == messages


def test_messages_are_numbered_without_a_hole_from_online_to_offline(case):
    messages = replay(*case)
    assert [message["seq"] for message in messages] == list(range(len(messages)))
    assert [message["t"] for message in select(messages, "metrics")] == list(range(1, 61))
    assert (messages[0]["state"], messages[-1]["state"]) == ("online", "offline")


def test_less_than_a_second_is_refused():
    with pytest.raises(SourceError, match="shorter than one second"):
        replay(np.ones(99), 100)
