"""One open page's WebSocket.

The server sends the parts of the view that have changed, and sends no more until the page reports
that it has drawn them. So a slow page costs no memory, and a report proves what is on a screen.
"""

import asyncio
import contextlib
import time
from typing import Any, Literal

from aiohttp import WSMsgType, web
from pydantic import BaseModel, TypeAdapter

from daemon.messages.envelope import Name
from station.confirmations import Shown
from station.desk import Desk
from station.ward.views import Parts

_FRAME_S = 1
_SHORTEST_FRAME_S = 0.15
_ABANDONED_S = 15
# A report this late says nothing about what the page can do now.
_LATE_S = 5

_FRAME = TypeAdapter(dict[str, Any])


class Report(BaseModel):
    """`drawn` answers a frame; `opened` says only that another bed was chosen."""

    type: Literal["drawn", "opened"]
    bed: Name | None
    alerting: bool  # the page is in view, or can sound


class Feed:
    def __init__(self, desk: Desk, socket: web.WebSocketResponse) -> None:
        self._desk = desk
        self._socket = socket
        self._report = Report(type="opened", bed=None, alerting=False)
        self._drawn = asyncio.Event()
        self._due = asyncio.Event()

    async def run(self) -> None:
        """Returns when the page has gone, stalled or sent nonsense."""
        self._desk.listeners.add(self._notice)
        tasks = [asyncio.create_task(self._send()), asyncio.create_task(self._listen())]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                with contextlib.suppress(ConnectionError, TimeoutError, ValueError):
                    task.result()
        finally:
            self._desk.listeners.discard(self._notice)
            for task in tasks:
                task.cancel()

    def _notice(self, bed: str, urgent: bool) -> None:
        if urgent or bed == self._report.bed:
            self._due.set()

    async def _listen(self) -> None:
        async for message in self._socket:
            if message.type is not WSMsgType.TEXT:
                return
            self._report = Report.model_validate_json(message.data)
            (self._drawn if self._report.type == "drawn" else self._due).set()

    async def _send(self) -> None:
        on_page: Parts = {}
        while True:
            self._due.clear()
            started_s = time.monotonic()
            view, shown = self._desk.view(self._report.bed, started_s), self._alarm_ids()
            await self._draw(_difference(on_page, view))
            on_page, now_s = view, time.monotonic()
            if self._report.alerting and now_s - started_s < _LATE_S:
                self._desk.confirmations.confirm(self._desk.ward, shown, now_s)
            await self._rest(started_s)

    async def _draw(self, frame: Parts) -> None:
        self._drawn.clear()
        async with asyncio.timeout(_ABANDONED_S):
            await self._socket.send_str(_FRAME.dump_json(frame).decode())
            await self._drawn.wait()

    async def _rest(self, started_s: float) -> None:
        await asyncio.sleep(started_s + _SHORTEST_FRAME_S - time.monotonic())
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(started_s + _FRAME_S - time.monotonic()):
                await self._due.wait()

    def _alarm_ids(self) -> Shown:
        return {bed.name: frozenset(a.id for a in bed.alarms) for bed in self._desk.ward.beds()}


def _difference(old: Parts, new: Parts) -> Parts:
    return {
        "changed": {key: part for key, part in new.items() if key not in old or old[key] != part},
        "gone": list(old.keys() - new.keys()),
    }
