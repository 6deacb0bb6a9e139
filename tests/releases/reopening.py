"""Puts a release's stored patients and ward back to work, whatever today's date is."""

import getpass
import re
from contextlib import closing, suppress
from dataclasses import replace
from datetime import timedelta

from daemon.config import load
from daemon.live.continuity import Continuity
from daemon.messages import Metrics, Oximetry
from daemon.mqtt.credentials import password_of, tls_context
from daemon.pipeline.bed import Bed
from daemon.pipeline.stages.stimulus import click_pattern
from daemon.pipeline.stamper import Stamper
from daemon.pipeline.windower import Windower
from daemon.state.state_store import StateStore
from hal.simulator import simulated_board
from hal.simulator.scenarios import Scenario, named
from tests.releases.freeze import WARD_OWNER, WARD_ROOT
from tests.support.mqtt import Subscriber
from tests.support.waiting import free_port
from tests.support.ward import Program

_STOPPED_S = 5
_NO_CHECK_TIME = 0x200000  # OpenSSL's X509_V_FLAG_NO_CHECK_TIME, for which `ssl` has no name


class RestartedBed:
    """Starts as the daemon does, but by a clock at which the stored run has only just stopped."""

    def __init__(self, stored, name):
        self._config = config = load(stored / f"{name}.toml")
        with closing(StateStore(config.bed_directory)) as store:
            found = store.found
        assert found.saved, found.problem
        now = _later(found.saved.moment, _STOPPED_S)
        with closing(simulated_board(config.source.scenario)) as board:
            info = board.info
        stamper = Stamper(name, "restarted", info.mode, lambda t: _later(now, t).time)
        self._bed = Bed(config, info, stamper)
        continuity = Continuity(config, self._bed, stamper, lambda _saved: None, lambda: now)
        self._bed.announce(continuity.take_over(found, journalled=[]))
        self.metrics = None

    @property
    def status(self):
        return self._bed.status().model_dump(mode="json")

    @property
    def alarms(self):
        return {a.condition: a.model_dump(mode="json") for a in self._bed.alarms.in_force()}

    def play(self, scenario, seconds, **reading):
        """Plays the scenario's last scene. `reading` is what an oximeter sends in each second."""
        scene = replace(named(scenario).scenes[-1], start_s=0)
        course, seed = Scenario((scene,), seconds), self._config.source.seed
        board = simulated_board(course, seed, speed=None, seconds=seconds)
        board.play(click_pattern(self._config.stimulus))
        for window in _windows(board):
            step = self._bed.process(window, [Oximetry(**reading)] if reading else [])
            [self.metrics] = [each for each in step.messages if isinstance(each, Metrics)]


def _later(moment, seconds):
    time = moment.time + timedelta(seconds=seconds)
    return moment.model_copy(update={"time": time, "uptime_s": moment.uptime_s + seconds})


def _windows(stream):
    windower = Windower(stream.info)
    with closing(stream), suppress(EOFError):
        while True:
            if block := stream.read():
                yield from windower.push(block)


def moved_broker(ward):
    """The ward's Mosquitto, on loopback, with the corrections that a moved folder needs."""
    config, port = ward / "broker/mosquitto.conf", free_port()
    text = config.read_text().replace(WARD_ROOT, str(ward))
    text = text.replace(f"\nuser {WARD_OWNER}\n", f"\nuser {getpass.getuser()}\n")
    config.write_text(re.sub(r"(?m)^listener .*", f"listener {port} 127.0.0.1", text))
    return Program(["mosquitto", "-c", config], ward.parent / "mosquitto.log", port)


def client_of(folder, port):
    """Logs in with a folder's throw-away password, and checks who signed the broker's certificate.

    It does not check the dates, since the stored certificates will expire.
    """
    settings = load(folder / "cortexd.toml", to_run=False).mqtt
    context = tls_context(settings)
    context.verify_flags |= _NO_CHECK_TIME
    context.check_hostname = False  # it is for localhost, and `Subscriber` calls 127.0.0.1

    def prepare(client):
        client.tls_set_context(context)
        client.username_pw_set(settings.username, password_of(settings))

    return Subscriber(port, prepare=prepare)
