from datetime import UTC, datetime

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from daemon.alarms.engine import AlarmEngine, AlarmSettings
from daemon.alarms.table import TABLE, Condition, Finding

BURSTS, FLAT = Condition.BURST_SUPPRESSION, Condition.ISOELECTRIC
HYPOXIA, LEAD_OFF = Condition.HYPOXIA_SUSPECTED, Condition.LEAD_OFF


def new_engine(boot="boot"):
    return AlarmEngine(AlarmSettings(), boot, lambda: datetime(2030, 1, 1, tzinfo=UTC))


@pytest.fixture
def engine():
    return new_engine()


def changes(engine):
    return [(change.condition, change.state, change.priority) for change in engine.take_changes()]


def test_every_condition_is_in_the_table():
    assert set(TABLE) == set(Condition)


def test_an_episode_keeps_one_id_from_raising_to_clearing(engine):
    engine.update([Finding(BURSTS, True, "ratio 12 %", "left")], 1)
    engine.update([Finding(BURSTS, True, "ratio 55 %", "left", urgent=True)], 2)
    engine.acknowledge()
    engine.update([Finding(BURSTS, False, channel="left")], 3)
    seen = engine.take_changes()
    assert [change.state for change in seen] == ["raised", "updated", "acknowledged", "cleared"]
    assert len({change.id for change in seen}) == 1
    assert "ratio 12 % (left)" in seen[0].text


def test_a_moving_number_rewords_the_alarm_without_an_event(engine):
    engine.update([Finding(BURSTS, True, "ratio 12 %")], 1)
    engine.update([Finding(BURSTS, True, "ratio 13 %")], 2)
    assert len(engine.take_changes()) == 1
    assert "13 %" in engine.in_force()[0].text


def test_channels_that_differ_only_in_a_number_share_a_phrase(engine):
    seen = {"a": "down 9.5 % in 10 s", "b": "down 12 % in 10 s", "c": "flat"}
    engine.update([Finding(BURSTS, True, text, name) for name, text in seen.items()], 1)
    assert ": down 9.5 to 12 % in 10 s (a, b); flat (c). Check" in engine.in_force()[0].text


def test_one_channel_cannot_clear_what_the_other_saw(engine):
    engine.update([Finding(BURSTS, True, channel="left")], 1)
    engine.update([Finding(BURSTS, False, channel="right")], 200)
    assert [alarm.channels for alarm in engine.in_force()] == [["left"]]


def test_high_physiological_alarm_latches_until_acknowledged(engine):
    engine.update([Finding(FLAT, True)], 1)
    engine.update([Finding(FLAT, False)], 5000)
    assert engine.in_force()[0].latched
    assert engine.sounding == "high"
    assert engine.acknowledge(engine.in_force()[0].id)
    assert (engine.in_force(), engine.sounding) == ([], None)


def test_acknowledging_silences_but_does_not_clear(engine):
    engine.update([Finding(FLAT, True)], 1)
    engine.acknowledge()
    engine.update([], 2)
    assert (len(engine.in_force()), engine.sounding) == (1, None)
    assert not engine.acknowledge("no-such-alarm")


def test_only_an_ignored_medium_physiological_alarm_escalates(engine):
    engine.update([Finding(HYPOXIA, True)], 0)
    engine.acknowledge()
    engine.update([Finding(BURSTS, True), Finding(LEAD_OFF, True)], 0)
    engine.take_changes()
    engine.update([], 239)
    assert changes(engine) == []
    engine.update([], 240)
    assert changes(engine) == [(BURSTS, "updated", "high")]


def test_a_second_kind_of_evidence_is_high_and_sounds_again(engine):
    engine.update([Finding(HYPOXIA, True, channel=c, evidence="wave_v") for c in "ab"], 1)
    assert engine.sounding == "medium"
    engine.acknowledge()
    engine.update([Finding(HYPOXIA, True, evidence="oximetry")], 2)
    assert engine.sounding == "high"
    assert engine.in_force()[0].evidence == ["oximetry", "wave_v"]


def test_audio_pause_ends_by_itself(engine):
    engine.update([Finding(LEAD_OFF, True)], 10)
    engine.pause_audio()
    engine.update([], 129)
    assert engine.sounding is None
    engine.update([], 130)
    assert engine.sounding == "medium"


def test_a_new_alarm_sounds_through_a_pause(engine):
    engine.pause_audio()
    engine.update([Finding(Condition.SIGNAL_POOR, True)], 1)
    assert engine.sounding == "low"


def test_a_latched_condition_that_returns_is_raised_again(engine):
    for t, present in enumerate([True, False, True]):
        engine.update([Finding(FLAT, present)], t)
    assert [state for _, state, _ in changes(engine)] == ["raised", "updated", "cleared", "raised"]


def inherited(finding):
    before = new_engine("before")
    before.update([finding], 1)
    after = new_engine("after")
    after.inherit(before.in_force()[0], ["left"])
    return after


def test_an_inherited_alarm_keeps_its_id_and_waits_for_valid_signal():
    engine = inherited(Finding(BURSTS, True, channel="left"))
    engine.update([], 100)
    assert [alarm.id for alarm in engine.in_force()] == ["before-1"]
    engine.update([Finding(BURSTS, False, channel="left")], 101)
    assert engine.in_force() == []


def test_a_baseline_learned_after_a_restart_cannot_clear_hypoxia_unseen():
    engine = inherited(Finding(HYPOXIA, True, channel="left", evidence="eeg_slowing"))
    engine.update([Finding(HYPOXIA, False, channel="left", evidence="eeg_slowing")], 200)
    assert engine.in_force()[0].latched


class Ward(RuleBasedStateMachine):
    """Whatever happens, a subscriber who follows the events knows what is in force."""

    def __init__(self):
        super().__init__()
        self.engine, self.t = new_engine(), 0
        self.holding, self.followed, self.ended = set(), {}, set()

    @rule(
        condition=st.sampled_from([BURSTS, FLAT, HYPOXIA, LEAD_OFF]),
        present=st.booleans(),
        channel=st.sampled_from("ab"),
        urgent=st.booleans(),
        wait_s=st.sampled_from([1, 100, 300]),
    )
    def find(self, condition, present, channel, urgent, wait_s):
        self.t += wait_s
        self.engine.update([Finding(condition, present, channel=channel, urgent=urgent)], self.t)
        (self.holding.add if present else self.holding.discard)((condition, channel))

    @rule()
    def acknowledge(self):
        self.engine.acknowledge()

    @rule()
    def pause(self):
        self.engine.pause_audio()

    @invariant()
    def events_tell_the_whole_story(self):
        for change in self.engine.take_changes():
            assert change.id not in self.ended
            assert (change.state == "raised") == (change.id not in self.followed)
            self.followed[change.id] = change
            if change.state == "cleared":
                self.ended.add(self.followed.pop(change.id).id)
        assert self.followed == {alarm.id: alarm for alarm in self.engine.in_force()}

    @invariant()
    def a_condition_that_holds_is_in_force_and_only_a_person_silences_it(self):
        in_force = self.engine.in_force()
        assert {c for c, _ in self.holding} == {a.condition for a in in_force if not a.latched}
        if any(not alarm.acknowledged for alarm in in_force):
            assert self.engine.sounding or self.engine.paused_s


TestWard = Ward.TestCase
