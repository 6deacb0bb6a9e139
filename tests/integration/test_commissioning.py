"""From nothing to an alarm at the station, by the commands that `cortexd ward` prints."""

import shlex
import shutil

import pytest

from daemon.config import load
from daemon.mqtt.session import RefusedError, Session
from tests.station.support import Box, alarm
from tests.support.feed import Feed
from tests.support.processes import CORTEXD, cortexd
from tests.support.waiting import free_port, wait_until
from tests.support.ward import Program, Ward


def printed(output, beginning):
    """The suggested command that begins so."""
    [words] = [shlex.split(line) for line in output.splitlines() if beginning in line]
    return [*CORTEXD, *words[1:]] if words[0] == "cortexd" else words


def test_five_commands_bring_a_beds_alarm_to_the_station_over_tls(tmp_path):
    port, folder = free_port(), "a ward"
    init = cortexd("ward", "init", folder, "--host", "localhost", "--port", port, cwd=tmp_path)
    added = cortexd("ward", "add-bed", folder, "icu-07", "--simulate=isoelectric", cwd=tmp_path)
    assert (init.stderr, added.stderr) == ("", "")
    apart = ["--listen", "127.0.0.1:0", "--state", tmp_path / "state"]  # from any other station
    broker = Program(printed(init.stdout, "mosquitto -c"), tmp_path / "broker.log", port)
    station = Program([*printed(init.stdout, "cortexd station"), *apart], tmp_path / "station.log")
    box = Program(printed(added.stdout, "cortexd run"), tmp_path / "box.log")
    with broker, station, box, Feed(station, "icu-07") as feed:
        wait_until(lambda: feed.alarms("isoelectric"), 120, what="the alarm")
        assert (feed.tile["state"], feed.problems) == ("online", set())
        assert "tls=true" in box.log.read_text()

        assert "was told" in cortexd("ward", "remove-bed", tmp_path / folder, "icu-07").stdout
        wait_until(lambda: feed.tile["state"] == "lost", what="the bed to be thrown off")


def connects(settings):
    session = Session(settings, "test", lambda *_: None)
    try:
        session.open(settings.address, {"cortexd/#": 0})
    except RefusedError:
        return False
    finally:
        session.close()
    return True


@pytest.mark.parametrize("action", ["remove-bed", "renew"])
def test_a_running_broker_takes_a_new_bed_and_then_refuses_its_old_password(tmp_path, action):
    with Ward(tmp_path, beds=["b"]) as ward:
        ward.do("add-bed", "a")
        on_the_box = shutil.copytree(ward.folder("a"), tmp_path / "box")
        settings = load(on_the_box / "cortexd.toml").mqtt
        wait_until(lambda: connects(settings))
        ward.do(action, "a")
        wait_until(lambda: not connects(settings))
        assert connects(ward.settings("a" if action == "renew" else "b"))
        ward.brokers[0].stop()
    assert (ward.root / "broker/mosquitto.db").stat().st_mode & 0o077 == 0


def test_watch_runs_from_the_viewers_folder_and_passes_over_a_dead_node(tmp_path):
    with Ward(tmp_path, beds=["a"]) as ward:
        nodes = ["--port", free_port(), "--fallback", f"127.0.0.1:{ward.ports[0]}"]
        command = [*CORTEXD, "watch", "--config", ward.config("viewer"), *nodes]
        with Program(command, tmp_path / "screen") as watch, ward.client("a") as bed:
            box = Box(bed.client.publish, "a").join()
            wait_until(lambda: "online" in watch.log.read_text())
            box.publish(box.event(alarm()))
            box.status("offline")
            wait_until(lambda: "offline" in watch.log.read_text())
    assert watch.log.read_text().count("Burst suppression") == 1
    assert "BROKER LOST" not in watch.log.read_text()
