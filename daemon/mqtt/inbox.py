"""Decides what may come in from the broker. Whatever it refuses is logged, and goes no further."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import structlog
from pydantic import ValidationError

from daemon.messages import INBOUND, Command, Confirmation, Oximetry
from daemon.messages.inbound import Inbound

MAX_BYTES = {Command: 1024, Oximetry: 1024, Confirmation: 4096}
MAX_SKEW_S = {Command: 30, Oximetry: 10}
_RATES = {Command: (5, 20), Oximetry: (20, 40), Confirmation: (20, 40)}  # a second, at once
_REMEMBERED_IDS = 1024  # more than can be accepted while any one of them is still fresh

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class Refused:
    """A well-formed command that will not be carried out. Its sender is told why."""

    command: Command
    why: str


def parse(model: type[Inbound], payload: bytes) -> Inbound:
    """Raises ValueError, with a reason that quotes none of the payload."""
    if len(payload) > MAX_BYTES[model]:
        raise ValueError(f"{len(payload)} bytes is over the limit of {MAX_BYTES[model]}")
    try:
        return model.model_validate_json(payload)
    except ValidationError as error:
        first = error.errors()[0]
        known = [part for part in first["loc"][:1] if part in model.model_fields]
        raise ValueError(": ".join([*map(str, known), first["msg"]])) from None


class _Allowance:
    """A token bucket."""

    def __init__(self, per_s: float, at_once: int, clock: Callable[[], float]) -> None:
        self._per_s, self._at_once, self._clock = per_s, at_once, clock
        self._left, self._counted_s = float(at_once), clock()

    def take(self) -> bool:
        now_s = self._clock()
        self._left = min(self._at_once, self._left + (now_s - self._counted_s) * self._per_s)
        self._counted_s = now_s
        allowed = self._left >= 1
        self._left -= allowed
        return allowed


class Inbox:
    """`receive` is for the network's thread, and `take` for the monitor loop."""

    def __init__(
        self,
        bed: str,
        boot: str,
        now: Callable[[], datetime],
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self._models = {route.topic(bed): model for model, route in INBOUND.items()}
        self._boot, self._now = boot, now
        self._allowances = {model: _Allowance(*rate, monotonic) for model, rate in _RATES.items()}
        self._log_allowance = _Allowance(1, 20, monotonic)
        self._seen_ids: deque[str] = deque(maxlen=_REMEMBERED_IDS)
        self._accepted: deque[Inbound | Refused] = deque(maxlen=1024)

    @property
    def topics(self) -> list[str]:
        return list(self._models)

    def receive(self, topic: str, payload: bytes, retained: bool) -> None:
        try:
            self._accepted.append(self._admit(topic, payload, retained))
        except ValueError as error:
            if self._log_allowance.take():
                log.warning("message ignored", topic=topic, why=str(error))

    def take(self) -> list[Inbound | Refused]:
        return [self._accepted.popleft() for _ in range(len(self._accepted))]

    def _admit(self, topic: str, payload: bytes, retained: bool) -> Inbound | Refused:
        model = self._models.get(topic)
        if model is None:
            raise ValueError("not one of this bed's inputs")
        if retained:
            raise ValueError("retained, so of unknown age")
        message = parse(model, payload)
        if isinstance(message, Command) and message.id in self._seen_ids:
            raise ValueError(f"command {message.id} is a repeat")
        if not self._allowances[model].take():
            raise ValueError(f"over the limit of {_RATES[model][0]} a second")
        if isinstance(message, Command):
            return self._admit_command(message)
        if isinstance(message, Oximetry) and (why := self._staleness(Oximetry, message.time)):
            raise ValueError(why)
        return message

    def _admit_command(self, command: Command) -> Command | Refused:
        self._seen_ids.append(command.id)
        if command.boot not in (None, self._boot):
            return Refused(command, "it was meant for an earlier run of this box")
        why = self._staleness(Command, command.time)
        return Refused(command, why) if why else command

    def _staleness(self, model: type[Command | Oximetry], sent: datetime | None) -> str | None:
        skew_s = abs((self._now() - sent).total_seconds()) if sent else 0
        if skew_s <= MAX_SKEW_S[model]:
            return None
        return f"stale: its time is {skew_s:.0f} s from the box's; the limit is {MAX_SKEW_S[model]}"
