"""The bed's way to the ward: events through the journal, all else straight to the broker."""

import json
import math
from collections.abc import Iterable
from contextlib import ExitStack, closing

import structlog

from daemon.config import Config
from daemon.journal.journal import Journal
from daemon.messages import Alarm, Command, Envelope, Reply
from daemon.mqtt.connection import Connection
from daemon.mqtt.inbox import Inbox
from daemon.pipeline.bed import HEARTBEAT_S, Bed
from daemon.pipeline.stamper import Stamper

log = structlog.get_logger()


class Uplink:
    def __init__(self, config: Config, bed: Bed, stamper: Stamper) -> None:
        self._bed, self._stamper = bed, stamper
        self._openings = 0
        self._status_s = -math.inf
        self.inbox = Inbox(stamper.bed, stamper.boot, stamper.now)
        with ExitStack() as parts:
            self.journal = parts.enter_context(closing(Journal(config.bed_directory)))
            connection = Connection(config.mqtt, stamper.bed, bed.status, self.inbox, self.journal)
            self.connection = parts.enter_context(closing(connection))
            self._parts = parts.pop_all()

    def send(self, messages: Iterable[Envelope]) -> None:
        for message in messages:
            if isinstance(message, Alarm):
                log.info(f"alarm {message.state}", condition=message.condition, text=message.text)
                self.journal.add(message.model_dump_json().encode(), due=True)
            else:
                self.connection.publish(message)

    def reply(self, command: Command, accepted: bool, text: str) -> None:
        """Journals a command's outcome, and tells its sender after the state that it left."""
        log.info("command", action=command.action, id=command.id, by=command.by, outcome=text)
        status, header = self._bed.status(), self._stamper.header()
        reply = Reply(**header, id=command.id, action=command.action, accepted=accepted, text=text)
        entry = reply.model_dump(mode="json") | {"alarm": command.alarm, "by": command.by}
        self.journal.add(json.dumps(entry).encode(), due=False)
        self.send([status, reply])

    def beat(self, now_s: float) -> None:
        """Repeats the status, and restores what a restarted broker may have forgotten."""
        self.connection.beat()
        if self._openings != self.connection.openings:
            self._openings, self._status_s = self.connection.openings, -math.inf
            self.send([self._bed.alarm_list()])
        if now_s - self._status_s >= HEARTBEAT_S:
            self._status_s = now_s
            self.send([self._bed.status()])

    def close(self) -> None:
        self._parts.close()
