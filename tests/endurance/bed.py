"""One bed of the fault run: a real daemon, its own broker and disk, and the ways to break them."""

import json
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import threading
import time
import uuid
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from multiprocessing import forkserver
from pathlib import Path
from unittest.mock import patch

import paho.mqtt.client as paho

from cortexd.cli import main
from daemon.journal.store import history
from daemon.state import state_file
from tests.support.mqtt import Mosquitto
from tests.support.processes import Daemon
from tests.support.proxy import Proxy
from tests.support.waiting import wait_until

SPEED = 15
# A subscriber can only be owed what its broker keeps, so this broker saves its queues at once.
_BROKER = """allow_anonymous true
persistence true
persistence_location {}/
autosave_interval 1
autosave_on_changes true
"""
_UNUSED = ("autoregressive", "coupling", "time_domain", "correlation")
_TABLES = {
    **{name: {"enabled": False} for name in _UNUSED},
    "recorder": {"cap_mb": 1, "keep_free_mb": 0},
    "limits": {"spell_over_s": 20},
}

# Each daemon is forked from a process that has done the imports, which are most of a start's cost.
FORKS = multiprocessing.get_context("forkserver")


def start_fork_server():
    """Its children take their wall clock from the file `clock` in their working folder."""
    (library,) = Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")
    faked = {
        "LD_PRELOAD": str(library),
        "FAKETIME_TIMESTAMP_FILE": "clock",
        "FAKETIME_CACHE_DURATION": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "FAKETIME_FORCE_MONOTONIC_FIX": "0",
    }
    FORKS.set_forkserver_preload(
        [__name__, "tests.endurance.patient", "cortexd.cli.run", "hal.files"]
    )
    with patch.dict(os.environ, faked):
        forkserver.ensure_running()


def _run_daemon(folder, config, log):
    os.chdir(folder)
    os.environ["RUNTIME_DIRECTORY"] = str(folder / "memory")
    time.sleep = threading.Event().wait  # libfaketime breaks the call that Python's sleep makes
    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), sys.stderr.fileno())
    sys.exit(main(["run", "--config", str(config)]))


class Archive:
    """A subscriber with a lasting session, which keeps all that it is given about alarms."""

    def __init__(self, port):
        self.heard, subscribed = {"events": [], "alarms": [], "status": []}, []
        topics = [(f"cortexd/+/{leaf}", int(leaf == "events")) for leaf in self.heard]
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2, "archive", clean_session=False)
        self.client.on_connect = lambda client, *_: client.subscribe(topics)
        self.client.on_subscribe = lambda *_: subscribed.append(True)
        self.client.on_message = lambda _client, _data, message: self._keep(message)
        self.client.reconnect_delay_set(0.1, 0.1)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        wait_until(lambda: subscribed)

    def _keep(self, message):
        self.heard[message.topic.rpartition("/")[2]].append(json.loads(message.payload))

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()


class FaultyBed:
    def __init__(self, folder, rng, stack):
        self.folder, self.rng = folder, rng
        self.broker = stack.enter_context(Mosquitto(folder, _BROKER.format(folder)))
        self.link = stack.enter_context(Proxy(self.broker.port))
        self.archive = Archive(self.broker.port)
        stack.callback(self.archive.close)
        self.daemon = Daemon(folder, self.link.port, **_TABLES)
        self.daemon.log.touch()
        self.daemon.state.mkdir()
        subprocess.run(
            ["mount", "-t", "tmpfs", "-o", "size=12m", "disk", self.daemon.state], check=True
        )
        stack.callback(subprocess.run, ["umount", "--lazy", self.daemon.state])
        stack.callback(self.kill)
        self.directory = self.daemon.state / self.daemon.bed
        self.process = None
        self.boots, self.journalled = [], {}
        self.clock_s = self._log_read = 0
        self._set_clock(0)

    def play(self, recording):
        """A reload with another source, which the daemon takes as a restart of its own."""
        self.daemon.configure(source={"kind": "file", "path": str(recording), "speed": SPEED})
        if self.process:
            os.kill(self.process.pid, signal.SIGHUP)
            self._await_boot()
        else:
            self.start()

    def start(self):
        arguments = (self.folder, self.daemon.config, self.daemon.log)
        self.process = FORKS.Process(target=_run_daemon, args=arguments)
        self.process.start()
        self._await_boot()

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.join()

    def command(self, action):
        now = datetime.now(UTC) + timedelta(seconds=self.clock_s)
        body = {"id": uuid.uuid4().hex, "time": now.isoformat(), "action": action}
        self.archive.client.publish(f"cortexd/{self.daemon.bed}/command", json.dumps(body))

    def read_journal(self):
        rows = history(self.directory) or []
        entries = (json.loads(row.body) for row in rows)
        self.journalled |= {identity(e): e for e in entries if e["type"] == "alarm"}
        return rows

    @contextmanager
    def suffering(self, fault):
        yield from getattr(self, "_" + re.sub("[ ,-]+", "_", fault))()

    def _await_boot(self):
        def new_boot():
            with self.daemon.log.open("rb") as log:
                log.seek(self._log_read)
                found = re.search(rb"event=monitoring .*?boot=(\w+) ", log.read())
            self._log_read += found.end() if found else 0
            return found

        self.boots.append(wait_until(new_boot, what="the daemon to start")[1].decode())

    def _set_clock(self, step_s):
        self.clock_s += step_s
        draft = self.folder / "clock.new"
        draft.write_text(f"{self.clock_s:+}")
        draft.replace(self.folder / "clock")

    def _fill_disk(self):
        with (self.daemon.state / "filler").open("ab", buffering=0) as file, suppress(OSError):
            while file.write(bytes(1 << 16)):
                pass

    def _spoil(self, path):
        with path.open("r+b") as file:
            file.seek(self.rng.choice([0, self.rng.randrange(path.stat().st_size)]))
            file.write(self.rng.randbytes(self.rng.choice([4, 100, 4096])))

    def _broker_killed(self):
        self.broker.kill()
        yield
        self.broker.start()

    def _link_cut(self):
        self.link.state = "cut"
        yield
        self.link.state = "open"

    def _half_open(self):
        self.link.state = "dead"
        yield
        self.link.state = "open"

    def _killed(self, meanwhile=lambda: None):
        yield
        self.kill()
        meanwhile()
        self.start()

    def _disk_full(self, also=(None,)):
        self._fill_disk()
        yield from also
        (self.daemon.state / "filler").unlink()

    def _disk_full_and_killed(self):
        yield from self._disk_full(self._killed(self._fill_disk))

    def _journal_damaged(self):
        """Under the running daemon, which is then killed: nothing in its memory can help."""
        self._spoil(self.rng.choice(sorted(self.directory.glob("*.sqlite"))))
        yield from self._killed()

    def _state_damaged(self):
        self._await_state()
        wait_until(self._all_journalled, what="the journal to catch up")
        yield from self._killed(lambda: self._spoil(self.directory / "patient.state"))

    def _all_journalled(self):
        """With the state about to be lost, an alarm that a full disk kept out would be too."""
        stored = self._stored().snapshot.episodes
        self.read_journal()
        return {each.alarm.id for each in stored} <= {e["id"] for e in self.journalled.values()}

    def _clock_stepped(self):
        self._set_clock(self.rng.choice([-1, 1]) * self.rng.choice([5, 3600, 9_000_000]))
        yield
        self._await_state()  # a step forwards during a stop cannot be told from a long stop

    def _stale_clock_at_start(self):
        yield from self._killed(lambda: self._set_clock(-3600))

    def _stored(self):
        return state_file.decode((self.directory / "patient.state").read_bytes())

    def _await_state(self):
        def is_current():
            with suppress(OSError, ValueError):
                ahead_s = self._stored().moment.time.timestamp() - time.time()
                in_memory = list(self.folder.glob("memory/*.state"))
                return abs(ahead_s - self.clock_s) < 60 and not in_memory

        wait_until(is_current, what="the state to be saved")


def identity(event):
    return event["boot"], event["seq"]
