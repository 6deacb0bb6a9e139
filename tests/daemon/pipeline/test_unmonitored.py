import pytest

from tests.support.bed import BedRig

FORGOTTEN = "eeg_in_standby"


@pytest.fixture
def rig(tmp_path):
    return BedRig(tmp_path)


def test_living_eeg_in_standby_alarms_after_15_min_whatever_artefact_comes_between(rig):
    rig.command("standby")
    for _ in range(8):
        rig.play("well", 80)
        rig.play("interference", 20)
    rig.play("well", 95)
    assert rig.holding == {}
    rig.play("well", 10)
    assert (rig.holding.keys(), rig.bed.alarms.sounding) == ({FORGOTTEN}, "medium")
    assert rig.bed.status().watching["oximetry"] == "standby"
    rig.command("resume")
    assert rig.holding == {}


@pytest.mark.parametrize("empty", ["leads off", "gap", "interference"])
def test_an_empty_bed_in_standby_is_quiet(rig, empty):
    rig.reload("alarms", standby_s=60)
    rig.command("standby")
    rig.play("well", 40)
    rig.play(empty, 200)
    assert rig.events == []


def test_the_second_lead_coming_off_sounds_again(rig):
    rig.play("well", 20)
    rig.play("one lead off", 40)
    rig.command("acknowledge")
    rig.play("one lead off", 40)
    assert rig.bed.alarms.sounding is None
    rig.play("leads off", 30)
    assert (rig.bed.alarms.sounding, len(rig.holding["lead_off"].channels)) == ("medium", 2)


def test_a_test_current_that_never_ends_is_an_alarm(rig):
    rig.play("well", 10)
    rig.play("test current", 46)
    assert "signal_poor" in rig.holding
    rig.play("well", 70)
    assert "signal_poor" not in rig.holding


def test_status_says_whether_an_oximeter_is_being_watched(rig):
    course = [(1, {}), (1, {"spo2_percent": 97}), (20, {})]
    seen = []
    for seconds, reading in course:
        rig.play("well", seconds, **reading)
        seen.append(rig.bed.status().watching["oximetry"])
    assert seen == ["no oximeter", "watching", "no oximeter"]


def test_going_blind_sounds_again_under_an_alarm_that_was_acknowledged_before(rig):
    rig.play("interference", 70)
    rig.command("acknowledge")
    rig.play("well", 15)
    assert ("signal_poor" in rig.holding, rig.bed.alarms.sounding) == (True, None)
    rig.play("interference", 46)
    assert rig.bed.alarms.sounding == "low"
