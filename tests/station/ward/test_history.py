from datetime import UTC, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from daemon.messages import Alarm
from station.ward.history import MAX_EPISODES, Episode, History
from tests.station.support import Box, alarm


def at(seconds):
    return datetime(2030, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)


def event(seconds, state, priority, text):
    fields = dict(alarm(priority=priority, text=text, state=state, since=at(0)))
    return Box(None).make(Alarm, **fields, time=at(seconds))


EPISODE = [
    event(0, "raised", "medium", "12 %"),
    event(5, "updated", "high", "55 %"),
    event(9, "acknowledged", "high", "55 %"),
    event(20, "updated", "medium", "30 %"),
    event(40, "cleared", "medium", "ended"),
]


@given(st.permutations(EPISODE * 2))
def test_late_and_repeated_events_make_one_entry_at_its_worst(events):
    history = History()
    for one in events:
        history.hear_event(one)
    assert history.episodes == (Episode("a-1", "high", "55 %", at(0), at(9), at(40)),)


def test_an_alarm_raised_before_the_station_started_is_in_the_history(bench):
    bench.box().join(alarm("early"))
    assert [episode.id for episode in bench.part("history")] == ["early"]


def test_only_the_newest_episodes_are_kept(bench):
    box = bench.box()
    for number in range(MAX_EPISODES + 5):
        box.event(alarm(f"a-{number}", since=at(number)))
    ids = [episode.id for episode in bench.part("history")]
    assert ids == [f"a-{number}" for number in range(MAX_EPISODES + 4, 4, -1)]
