"""Joins the broker, the ward and the store: all of the station but its web server."""

import asyncio
import contextlib
import sqlite3
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import structlog
from pydantic import ValidationError

from daemon.messages import Alarms, Envelope, Reply, Status
from daemon.messages.state import Priority
from station.broker import Broker, BrokerSettings
from station.commands import Commands
from station.confirmations import Confirmations
from station.store import Store
from station.ward import Ward, views
from station.ward.ward import MAX_BEDS

_SAVE_S = 1
_COMPLAINT_S = 10

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class Problem:
    """A fault of the station itself."""

    id: str
    priority: Priority
    title: str
    advice: str


class Desk:
    def __init__(self, settings: BrokerSettings, store: Store, patterns: Sequence[str]) -> None:
        self.ward = Ward(store.records.values(), time.monotonic(), patterns)
        self.broker = Broker(settings, self._receive, self._follow_broker)
        self.commands = Commands(self.broker.publish)
        self.confirmations = Confirmations(store.id, self.broker.publish)
        # Each is called with the bed that changed, and whether every page must show it at once.
        self.listeners: set[Callable[[str, bool], None]] = set()
        self._store = store
        self._store_fault: str | None = None
        self._complain_from_s = 0.0

    async def run(self, stopping: asyncio.Event) -> None:
        self.broker.start()
        try:
            while not stopping.is_set():
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(stopping.wait(), _SAVE_S)
                await self._save()
        finally:
            await self.broker.stop()

    def view(self, opened: str | None, now_s: float) -> views.Parts:
        """All that a page shows, with the bed whose detail it has open."""
        parts: views.Parts = {"problems": self._problems(now_s)}
        for bed in self.ward.beds():
            parts |= views.tile(bed, now_s)
        if chosen := self.ward.find(opened):
            parts |= views.detail(chosen, now_s)
        return parts

    def announce(self, bed: str = "", urgent: bool = True) -> None:
        for listener in self.listeners:
            listener(bed, urgent)

    def _receive(self, topic: str, payload: bytes, retained: bool) -> None:
        now_s = time.monotonic()
        try:
            message = self.ward.receive(topic, payload, retained, now_s)
        except ValueError as error:
            self._complain(topic, error, now_s)
            return
        if isinstance(message, Reply):
            self.commands.hear(message)
        if message:
            self.announce(message.bed, _is_urgent(message))

    def _complain(self, topic: str, error: ValueError, now_s: float) -> None:
        if now_s >= self._complain_from_s:
            self._complain_from_s = now_s + _COMPLAINT_S
            log.warning("ignored a malformed message", topic=repr(topic[:100]), why=_why(error))

    def _follow_broker(self) -> None:
        if self.broker.fault:
            self.ward.lose_broker()
        self.announce()

    async def _save(self) -> None:
        try:
            await asyncio.to_thread(self._store.save, self.ward.records(time.monotonic()))
        except sqlite3.Error as error:
            if not self._store_fault:
                log.error("cannot save the list of beds; retrying", why=str(error))
            self._store_fault = str(error)
        else:
            self._store_fault = None

    def _problems(self, now_s: float) -> list[Problem]:
        problems = []
        if fault := self.broker.fault:
            advice = f"No alarm can reach this screen. Go to the beds. (Cause: {fault}.)"
            problems.append(Problem("broker", "high", "No connection to the broker", advice))
        if self.ward.overfull(now_s):
            advice = f"A station holds {MAX_BEDS} beds. Remove unused ones, or call the technician."
            problems.append(Problem("full", "medium", "Some beds are not shown", advice))
        if fault := self._store_fault:
            advice = f"A restart could forget a lost bed. Call the technician. (Disk: {fault}.)"
            problems.append(Problem("store", "low", "Cannot save the list of beds", advice))
        if self._store.was_damaged:
            advice = "Check that every bed is shown, then have the station restarted."
            problems.append(Problem("damaged", "low", "The saved list of beds was lost", advice))
        return problems


def _is_urgent(message: Envelope) -> bool:
    if isinstance(message, Status):
        return message.state in ("lost", "offline")
    return isinstance(message, Alarms)


def _why(error: ValueError) -> str:
    if not isinstance(error, ValidationError):
        return str(error)
    first = error.errors()[0]
    return f"{'.'.join(map(str, first['loc']))[:100]!r}: {first['msg']}"
