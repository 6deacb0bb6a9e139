"""Kills the nodes of a real NATS cluster, under a bed in an alarm and its station.

python -m tests.integration.node_kills [--kills N]
"""

import argparse
import json
import logging
import signal
import statistics
import sys
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from daemon.console import logs
from daemon.mqtt.session import Session
from daemon.mqtt.subscription import Subscription
from tests.support.feed import Feed, station_of
from tests.support.processes import CORTEXD, cortexd
from tests.support.waiting import wait_until
from tests.support.ward import Program, Ward

BED = "icu-07"
SHOWN_S, BACK_S = 15, 60
_PATIENCE_S = 180
_CATCH_UP_S = 5


@dataclass(frozen=True)
class Kill:
    node_of: str
    shown_s: float  # until the page showed the loss, or the bed back
    back_s: float  # until it showed the bed monitoring, with an alarm raised since the kill
    alarm_stayed: bool


@dataclass(frozen=True)
class Outcome:
    kills: list[Kill]
    events: int
    lost_events: list[dict]  # in the box's journal, and never given to a lasting subscriber
    repeats: int
    episodes: int
    lost_episodes: set[str]  # in the journal, and never in the station's history

    @property
    def passed(self):
        prompt = all(k.shown_s <= SHOWN_S and k.back_s <= BACK_S for k in self.kills)
        whole = not (self.lost_events or self.lost_episodes)
        return prompt and whole and all(kill.alarm_stayed for kill in self.kills)


class Trial:
    def __init__(self, folder, parts):
        self.ward = ward = Ward(folder, nodes=3)
        ward.do("add-bed", BED, "--simulate=isoelectric")
        parts.enter_context(ward)
        self._events = []
        topics = {"cortexd/+/events": 1, "cortexd/+/status": 0}
        logger = Subscription(
            ward.settings("viewer"), "logger", topics, self._log, lambda _: None, lasting=True
        )
        parts.enter_context(closing(logger)).start()
        # The other way round from the box, or the two would always move together.
        turns = [f"--fallback=127.0.0.1:{port}" for port in reversed(ward.ports[1:])]
        self.station = parts.enter_context(station_of(ward, *turns))
        self.feed = parts.enter_context(Feed(self.station, BED))
        wait_until(
            lambda: self.feed.parts and not (self.feed.problems or logger.fault), _PATIENCE_S
        )
        command = [*CORTEXD, "run", "--config", ward.config(BED)]
        self.box = parts.enter_context(Program(command, folder / "box.log"))
        wait_until(lambda: self.feed.alarms("isoelectric"), _PATIENCE_S, "the alarm")

    def run(self, kills, report=lambda _: None):
        """The box's node and the station's are killed by turns."""
        done = []
        with self._making_events():
            for number in range(kills):
                if done:
                    self._restore()
                done.append(self._kill(self.station if number % 2 else self.box))
                report(done[-1])
        return self._reckon(done)

    def _kill(self, client):
        port = wait_until(lambda: self._port_of(client))
        clients = {"box": self.box, "station": self.station}
        node_of = " and ".join(name for name, c in clients.items() if self._port_of(c) == port)
        self.ward.brokers[self.ward.ports.index(port)].kill()
        killed, killed_s = datetime.now(UTC), time.monotonic()
        shown_s, alarm_stayed = None, True
        while (waited_s := time.monotonic() - killed_s) < _PATIENCE_S:
            warned = self.feed.tile["state"] != "online" or "broker" in self.feed.problems
            onsets = [
                datetime.fromisoformat(a["since"]) for a in self.feed.alarms("config_invalid")
            ]
            alarm_stayed &= bool(self.feed.alarms("isoelectric"))
            if warned and shown_s is None:
                shown_s = waited_s
            if not warned and any(onset > killed for onset in onsets):
                break
            time.sleep(0.05)
        return Kill(node_of, waited_s if shown_s is None else shown_s, waited_s, alarm_stayed)

    def _restore(self):
        """A second failure, before the first node has caught up, is more than three can bear."""
        for broker in self.ward.brokers:
            if broker.process.poll() is not None:
                broker.start()
                wait_until(lambda node=broker: self._serves(node.port), _PATIENCE_S, "the node")
        time.sleep(_CATCH_UP_S)
        wait_until(lambda: self.feed.tile["state"] == "online" and not self.feed.problems)

    def _serves(self, port):
        settings = self.ward.settings("viewer")
        session = Session(settings, f"check-{time.monotonic_ns()}", lambda *_: None)
        try:
            session.open(settings.address._replace(port=port), {"cortexd/_check": 0})
        except OSError:
            time.sleep(0.5)
            return False
        finally:
            session.close()
        return True

    def _port_of(self, client):
        sockets = psutil.Process(client.process.pid).net_connections()
        ports = (s.raddr.port for s in sockets if s.status == psutil.CONN_ESTABLISHED)
        return next((port for port in ports if port in self.ward.ports), None)

    @contextmanager
    def _making_events(self):
        """Breaks and mends the box's config, which raises and clears an alarm with no broker."""
        path, done = self.ward.config(BED), threading.Event()
        good = path.read_text()

        def toggle():
            while not done.is_set():
                for text in ("broken", good):
                    path.write_text(text)
                    self.box.process.send_signal(signal.SIGHUP)
                    time.sleep(1.5)

        thread = threading.Thread(target=toggle)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def _log(self, topic, payload, _retained):
        if topic.endswith("/events"):
            self._events.append(json.loads(payload))

    def _reckon(self, kills):
        lines = cortexd("history", "--config", self.ward.config(BED), "--json").stdout.splitlines()
        journal = [entry for entry in map(json.loads, lines) if entry["type"] == "alarm"]
        episodes, deadline_s = {event["id"] for event in journal}, time.monotonic() + BACK_S
        while True:
            heard = [(event["boot"], event["seq"]) for event in self._events]
            lost = [event for event in journal if (event["boot"], event["seq"]) not in heard]
            unlisted = episodes - self.feed.episodes
            if not (lost or unlisted) or time.monotonic() > deadline_s:
                repeats = len(heard) - len(set(heard))
                return Outcome(kills, len(journal), lost, repeats, len(episodes), unlisted)
            time.sleep(0.5)


def _report(kill):
    stayed = "" if kill.alarm_stayed else "; THE ALARM LEFT THE TILE"
    times = f"lost or back in {kill.shown_s:4.1f} s, back in {kill.back_s:4.1f} s"
    print(f"The node of the {kill.node_of + ':':<17}{times}{stayed}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder, for the logs")
    arguments = parser.parse_args()
    logs.configure(logging.ERROR)
    with ExitStack() as parts:
        folder = arguments.keep or Path(parts.enter_context(TemporaryDirectory()))
        outcome = Trial(folder.absolute(), parts).run(arguments.kills, _report)
    for name, field, limit_s in (("Lost or back", "shown_s", SHOWN_S), ("Back", "back_s", BACK_S)):
        times = [getattr(kill, field) for kill in outcome.kills]
        spread = f"median {statistics.median(times):.1f} s, longest {max(times):.1f} s"
        print(f"{name}: {spread}; the limit is {limit_s} s")
    print(f"Events lost: {len(outcome.lost_events)} of {outcome.events}; {outcome.repeats} repeats")
    print(
        f"Not in the station's history: {len(outcome.lost_episodes)} of {outcome.episodes} alarms"
    )
    for event in outcome.lost_events:
        print(f"Lost: {event['condition']} {event['state']} at {event['time']}")
    return 0 if outcome.passed else 1


if __name__ == "__main__":
    sys.exit(main())
