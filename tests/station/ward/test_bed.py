import pytest

from daemon.messages import Alarms, Reply
from tests.station.support import alarm


def test_the_list_is_the_truth_whatever_late_events_say(bench):
    box = bench.box().join(alarm("now"))
    box.event(alarm("old", text="Flat EEG: 20 s."), boot="earlier")
    box.event(alarm("now", state="cleared"), boot="earlier")
    assert bench.titles() == ["Burst suppression"]


def test_an_older_list_does_not_replace_a_newer_one(bench):
    box = bench.box().join()
    older = box.make(Alarms, alarms=[])
    box.alarms(alarm())
    box.publish(older)
    assert bench.titles() == ["Burst suppression"]


def test_an_unreadable_list_is_an_alarm_until_a_readable_one_comes(bench):
    box = bench.box().join(alarm())
    with pytest.raises(ValueError, match="schema"):
        bench.publish("cortexd/bed-1/alarms", '{"schema": 2}')
    assert bench.titles() == ["Alarms unknown", "Burst suppression"]
    box.alarms()
    assert bench.titles() == []


def test_a_running_box_whose_list_never_comes_does_not_look_calm(bench):
    bench.box().join()
    restarted = bench.box()
    restarted.status()
    assert bench.titles() == []
    bench.now_s = 11
    restarted.status()
    assert bench.titles() == ["Alarms unknown"]


def test_an_audio_pause_ends_by_itself(bench):
    bench.box().join(alarm()).status(audio_paused_s=10)
    assert bench.titles(sounding=True) == []
    bench.now_s = 10
    assert bench.titles(sounding=True) == ["Burst suppression"]


@pytest.mark.parametrize(
    "news", [alarm("a-2"), alarm(priority="high"), alarm(evidence=["oximetry"])]
)
def test_a_new_or_worse_alarm_sounds_through_a_pause(bench, news):
    box = bench.box().join(alarm())
    box.status(audio_paused_s=120)
    box.alarms(news)
    assert bench.titles(sounding=True) == ["Burst suppression"]


def test_a_pause_does_not_cover_the_loss_of_the_bed(bench):
    box = bench.box().join(alarm())
    box.status(audio_paused_s=120)
    box.status("lost")
    assert bench.titles(sounding=True) == ["Bed lost", "Burst suppression"]


def test_silencing_outlasts_a_restart_but_not_the_next_loss(bench):
    box = bench.box().join(alarm())
    box.status("lost")
    bench.bed().silenced = True
    bench.restart()
    assert bench.titles(sounding=False) == ["Bed lost", "Burst suppression"]
    box.status("online")
    box.status("lost")
    assert bench.titles(sounding=False) == []


@pytest.mark.parametrize("accepted", [True, False])
def test_a_new_patient_does_not_inherit_history_or_trends(bench, accepted):
    box = bench.box().join(alarm())
    box.metrics(suppression_ratio=40)
    box.alarms()
    box.send(Reply, id="c", action="new_patient", accepted=accepted, text="")
    box.metrics()
    assert len(bench.part("history")) == (0 if accepted else 1)
    assert (40 in bench.part("trend")["suppression_ratio"]) != accepted
