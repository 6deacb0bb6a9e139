"""Seeded faults against a real daemon and a real Mosquitto. No journalled event may be lost."""

import argparse
import json
import os
import random
import resource
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import paho.mqtt.client as paho

from daemon.journal.store import history
from tests.support.mqtt import Mosquitto
from tests.support.processes import Daemon
from tests.support.proxy import Proxy
from tests.support.waiting import wait_until

# A subscriber can only be owed what its broker keeps, so this broker saves its queues at once.
BROKER = """allow_anonymous true
persistence true
persistence_location {}/
autosave_interval 1
autosave_on_changes true
"""
FAULTS = ("broker killed", "link cut", "half-open", "SIGKILL", "disk full", "corrupt", "clock step")


class Archive:
    """A subscriber with a lasting session, which keeps every event it is given."""

    def __init__(self, port):
        self.events, subscribed = [], []
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2, "archive", clean_session=False)
        self.client.on_connect = lambda client, *_: client.subscribe("cortexd/+/events", qos=1)
        self.client.on_subscribe = lambda *_: subscribed.append(True)
        self.client.on_message = lambda _c, _d, m: self.events.append(json.loads(m.payload))
        self.client.reconnect_delay_set(0.1, 0.1)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        wait_until(lambda: subscribed)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()


class Rig:
    def __init__(self, folder, rng, stack):
        self.rng = rng
        self.broker = stack.enter_context(Mosquitto(folder, BROKER.format(folder)))
        self.link = stack.enter_context(Proxy(self.broker.port))
        self.archive = Archive(self.broker.port)
        stack.callback(self.archive.close)
        self.daemon = Daemon(folder, self.link.port, source={"scenario": "tour", "speed": 60})
        self.directory = self.daemon.state / self.daemon.bed
        self.journalled = {}
        self._clock = folder / "clock"
        self._clock.write_text("+0")
        self.start_daemon()
        stack.callback(self.daemon.kill)

    def start_daemon(self):
        (library,) = Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")
        faked = {
            "LD_PRELOAD": str(library),
            "FAKETIME_TIMESTAMP_FILE": str(self._clock),
            "FAKETIME_CACHE_DURATION": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",
        }
        starts = self._starts()
        self.daemon.start(env=os.environ | faked)
        wait_until(lambda: self._starts() > starts, what="the daemon to start")

    def _starts(self):
        return self.daemon.log.exists() and self.daemon.log.read_text().count("event=monitoring")

    def read_journal(self):
        rows = history(self.directory) or []
        self.journalled |= {identity(e): e for e in (json.loads(row.body) for row in rows)}
        return rows

    @contextmanager
    def suffering(self, fault):
        yield from getattr(self, "_" + fault.lower().replace(" ", "_").replace("-", "_"))()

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

    def _sigkill(self):
        yield
        self.daemon.kill()
        self.read_journal()
        self.start_daemon()

    def _disk_full(self):
        """The kernel refuses every write to a file, as it does on a full disk."""
        unlimited = resource.RLIM_INFINITY
        resource.prlimit(self.daemon.process.pid, resource.RLIMIT_FSIZE, (0, unlimited))
        yield
        resource.prlimit(self.daemon.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))

    def _corrupt(self):
        """Under the running daemon, which is then killed: nothing in its memory can help."""
        path = self.rng.choice(sorted(self.directory.glob("*.sqlite")))
        with path.open("r+b") as file:
            file.seek(self.rng.choice([0, self.rng.randrange(path.stat().st_size)]))
            file.write(self.rng.randbytes(self.rng.choice([1, 100, 4096])))
        yield from self._sigkill()

    def _clock_step(self):
        draft = self._clock.with_suffix(".new")
        draft.write_text(f"{self.rng.choice([-1, 1]) * self.rng.choice([5, 3600, 9_000_000]):+}")
        draft.replace(self._clock)
        yield


def identity(event):
    return event["boot"], event["seq"]


@dataclass
class Outcome:
    faults: Counter
    journalled: int
    lost: int
    duplicates: int
    altered: int
    in_order: bool
    raised: Counter  # these two show that the faults were felt
    steps_back: int

    @property
    def passed(self):
        return self.journalled > 0 and not self.lost and not self.altered and self.in_order


def run(folder, count, seed):
    rng = random.Random(seed)
    rounds = [rng.sample(FAULTS, len(FAULTS)) for _ in range(count // len(FAULTS) + 1)]
    faults = [fault for one_round in rounds for fault in one_round][:count]
    with ExitStack() as stack:
        rig = Rig(folder, rng, stack)
        for fault in faults:
            with rig.suffering(fault):
                time.sleep(rng.uniform(0.2, 3))
            time.sleep(rng.uniform(0, 3))
            rig.read_journal()
            assert rig.daemon.process.poll() is None, f"the daemon died after: {fault}"
        wait_until(lambda: not any(row.due for row in rig.read_journal()), 120, "an empty outbox")
        owed = dict(rig.journalled)
        deadline = time.monotonic() + 10
        while owed.keys() - map(identity, rig.archive.events[:]) and time.monotonic() < deadline:
            time.sleep(0.1)
        return judge(Counter(faults), owed, rig.archive.events[:])


def judge(faults, owed, received):
    first = {identity(event): event for event in received}
    return Outcome(
        faults,
        journalled=len(owed),
        lost=len(owed.keys() - first.keys()),
        duplicates=len(received) - len(first),
        altered=sum(owed.get(identity(event), event) != event for event in received),
        in_order=[key for key in first if key in owed] == [key for key in owed if key in first],
        raised=Counter(e["condition"] for e in owed.values() if e["state"] == "raised"),
        steps_back=sum(b["time"] < a["time"] for a, b in pairwise(owed.values())),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=210)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        outcome = run(Path(folder), arguments.faults, arguments.seed)
    print(outcome)
    return not outcome.passed


if __name__ == "__main__":
    sys.exit(main())
