from datetime import UTC, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from daemon.messages import Status
from station.ward.presence import ALIVE, Presence
from tests.station.support import Box, alarm


def test_a_quiet_bed_is_lost_within_15_s_with_its_numbers_blank_and_its_alarms_kept(bench):
    bench.box().join(alarm())
    assert bench.tile()["suppression_ratio"] == 0
    bench.now_s = 11  # one missed heartbeat is not a loss
    assert bench.tile()["state"] == "online"
    bench.now_s = 14  # and the page takes up to a second more
    assert bench.tile()["state"] == "lost"
    assert bench.tile()["suppression_ratio"] is None
    assert bench.titles(sounding=True) == ["Bed lost", "Burst suppression"]


def test_a_will_blanks_the_numbers_at_once_and_a_heartbeat_brings_the_bed_back(bench):
    box = bench.box().join()
    box.status("lost")
    assert (bench.tile()["state"], bench.tile()["suppression_ratio"]) == ("lost", None)
    assert bench.part("trend") is None
    box.status("online")
    assert (bench.tile()["state"], bench.titles()) == ("online", [])


def test_a_retained_status_is_no_proof_of_life(bench):
    bench.listening = False
    bench.box().join()
    bench.restart()
    assert bench.tile()["state"] == "waiting"
    bench.now_s = 15
    assert bench.tile()["state"] == "lost"
    bench.restart()
    assert bench.tile()["state"] == "lost"


def test_old_events_are_no_proof_of_life(bench):
    box = bench.box().join()
    bench.now_s = 20
    box.event(alarm())
    assert bench.tile()["state"] == "lost"


def test_without_the_broker_no_bed_is_called_online(bench):
    bench.box().join()
    bench.ward.lose_broker()
    assert (bench.tile()["state"], bench.tile()["suppression_ratio"]) == ("waiting", None)


def test_a_bed_in_standby_is_calm_but_still_supervised(bench):
    bench.box().join().status("standby")
    assert (bench.tile()["suppression_ratio"], bench.titles()) == (None, [])
    bench.now_s = 15
    assert bench.titles(sounding=True) == ["Bed lost"]


def test_a_clean_stop_sounds_unless_the_bed_was_in_standby(bench):
    box = bench.box().join()
    box.status("offline")
    assert bench.titles(sounding=True) == ["Box stopped"]
    box.status("standby")
    box.status("offline")
    assert bench.titles(sounding=False) == ["Box stopped"]


def test_the_late_will_of_an_earlier_boot_does_not_lose_the_bed(bench):
    earlier = bench.box().join()
    bench.box().join()
    earlier.status("lost")
    assert (bench.tile()["state"], bench.titles()) == ("online", [])


def test_two_boxes_under_one_name_are_an_alarm_but_a_restart_is_not(bench):
    first = bench.box().join()
    bench.box().join()
    assert bench.titles() == []
    first.status()
    assert bench.titles() == ["Two boxes, one name"]


def test_the_box_clock_runs_on_from_its_latest_status(bench):
    wrong = datetime(2001, 1, 1, tzinfo=UTC)
    bench.box().status(time=wrong)
    assert bench.bed().presence.box_time(3.5) == wrong + timedelta(seconds=3.5)


_STATES = st.sampled_from(["online", "standby", "offline", "lost"])


@given(st.lists(st.tuples(_STATES, st.sampled_from("abc"), st.booleans(), st.integers(0, 20))))
def test_a_bed_is_alive_only_within_15_s_of_a_fresh_heartbeat(script):
    presence, box = Presence(0), Box(None)
    now_s, beat_s = 0, -100
    for state, boot, retained, wait_s in script:
        presence.hear(box.make(Status, state=state, boot=boot), retained, now_s)
        if state in ALIVE and not retained:
            beat_s = now_s
            assert presence.state(now_s) == state
        now_s += wait_s
        assert presence.state(now_s) not in ALIVE or now_s - beat_s < 15
