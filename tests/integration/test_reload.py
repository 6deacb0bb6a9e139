"""The config changes under a running daemon."""

import signal

from tests.support.processes import Daemon, cortexd
from tests.support.waiting import wait_until


def reload(daemon, **tables):
    daemon.configure(**tables)
    daemon.process.send_signal(signal.SIGHUP)


def test_a_changed_setting_takes_effect_without_a_restart(tmp_path, broker, subscriber):
    with Daemon(tmp_path, broker.port, source={"speed": 10}) as daemon:
        subscriber.wait_for("metrics")
        reload(daemon, stimulus={"programme": "brainstem"})
        subscriber.wait_for("evoked")
    assert len({message["boot"] for message in subscriber.messages("metrics")}) == 1


def test_a_broken_file_leaves_the_last_good_one_across_a_reboot(tmp_path, broker, subscriber):
    def boots_with_the_alarm():
        lists = subscriber.messages("alarms")
        return {m["boot"] for m in lists for a in m["alarms"] if a["condition"] == "config_invalid"}

    with Daemon(tmp_path, broker.port, source={"speed": 10}) as daemon:
        subscriber.wait_for("metrics")
        reload(daemon, source={"speed": 0})
        assert "speed" in subscriber.wait_for("events", condition="config_invalid")["text"]
        daemon.kill()
        daemon.start()
        wait_until(lambda: len(boots_with_the_alarm()) == 2)
        wait_until(lambda: len(subscriber.messages("metrics", t=40)) >= 1)
        assert not subscriber.messages("events", condition="config_invalid", state="cleared")
        reload(daemon, source={"speed": 10})
        subscriber.wait_for("events", condition="config_invalid", state="cleared")


def test_a_new_source_restarts_the_bed_and_a_bad_one_does_not_end_it(tmp_path, broker, subscriber):
    with Daemon(tmp_path, broker.port, source={"speed": 10}) as daemon:
        subscriber.wait_for("metrics")
        reload(daemon, source={"scenario": "lead-off"})
        subscriber.wait_for("events", condition="lead_off")
        reload(daemon, source={"kind": "file", "path": "absent.edf"})
        alarm = subscriber.wait_for("events", condition="config_invalid")
        assert "absent.edf" in alarm["text"]
        subscriber.wait_for("metrics", boot=alarm["boot"])


def test_a_broken_file_with_no_good_one_behind_it_is_status_2(tmp_path):
    daemon = Daemon(tmp_path, 1, mqtt={"prot": 1})
    result = cortexd("run", "--config", daemon.config)
    assert result.returncode == 2
    assert result.stderr.endswith('[mqtt] prot: unknown key; did you mean "port"?\n')
    assert result.stderr.count("\n") == 1
