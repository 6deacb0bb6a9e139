"""Sends a nurse's command to a box, and waits for the box's own answer."""

import asyncio
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from daemon.messages import Command, Reply
from daemon.messages.inbound import Action
from station.ward import Bed

ANSWER_S = 8
MAX_WAITING = 64


@dataclass(frozen=True, slots=True)
class Answer:
    accepted: bool
    text: str


class Commands:
    def __init__(self, publish: Callable[[str, Command], None]) -> None:
        self._publish = publish
        self._waiting: dict[tuple[str, str], asyncio.Future[Reply]] = {}

    async def send(self, bed: Bed, action: Action, alarm: str | None, by: str) -> Answer:
        now_s = time.monotonic()
        if not bed.alive(now_s):
            return Answer(False, "Not sent: the box cannot be reached. Go to the bed.")
        if len(self._waiting) >= MAX_WAITING:
            return Answer(False, f"Not sent: {MAX_WAITING} commands still await an answer.")
        command = Command(
            id=uuid.uuid4().hex,
            time=bed.presence.box_time(now_s) or datetime.now(UTC),
            action=action,
            alarm=alarm,
            boot=bed.presence.boot,
            by=by[:64],
        )
        return await self._exchange(bed.name, command)

    def hear(self, reply: Reply) -> None:
        waiting = self._waiting.get((reply.bed, reply.id))
        if waiting and not waiting.done():
            waiting.set_result(reply)

    async def _exchange(self, bed: str, command: Command) -> Answer:
        waiting = self._waiting[bed, command.id] = asyncio.get_running_loop().create_future()
        try:
            self._publish(bed, command)
            reply = await asyncio.wait_for(waiting, ANSWER_S)
        except TimeoutError:
            return Answer(False, "No answer from the box. It may or may not have acted: check.")
        finally:
            del self._waiting[bed, command.id]
        return Answer(reply.accepted, f"The box answered: {reply.text}")
