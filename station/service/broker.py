"""Brings the broker's messages onto the event loop."""

import asyncio
import contextlib
import threading
from collections import deque
from collections.abc import Callable
from functools import partial

import structlog

from daemon.messages import INBOUND, OUTBOUND, Alarm, Alarms, Command, Confirmation, Reply
from daemon.mqtt.settings import MqttSettings
from daemon.mqtt.subscription import PROBE, Subscription

# No bed can have this name, and an account that may command beds may write here.
PROBE_TOPIC = "cortexd/_probe/command"

_MAX_BACKLOG = 500
_AT_ONCE = 100  # and then the pages have their turn

log = structlog.get_logger()


class Broker:
    """Calls back on the event loop that made it."""

    def __init__(
        self,
        settings: MqttSettings,
        station: str,
        on_message: Callable[[str, bytes, bool], None],
        on_change: Callable[[], None],
    ) -> None:
        self._on_message, self._on_change = on_message, on_change
        self._loop = asyncio.get_running_loop()
        self._backlog = threading.Semaphore(_MAX_BACKLOG)
        self._waiting: deque[Callable[[], None]] = deque()
        self._woken = False
        self.subscription = Subscription(
            settings,
            f"cortexd-{station}",
            _topics(settings),
            self._received,
            lambda fault: self._hand_over(partial(self._set_fault, fault)),
            probe_topic=PROBE_TOPIC,
            lasting=True,
        )
        self.fault = self.subscription.fault

    def publish(self, bed: str, message: Command | Confirmation) -> None:
        route = INBOUND[type(message)]
        self.subscription.publish(route.topic(bed), encode(message), route.qos)

    # These run in the subscription's threads.

    def _received(self, topic: str, payload: bytes, retained: bool) -> None:
        if payload and payload != PROBE:  # an empty one only clears what was retained
            self._backlog.acquire()  # a flood waits at the broker, not in this process's memory
            self._hand_over(partial(self._deliver, topic, payload, retained))

    def _hand_over(self, job: Callable[[], None]) -> None:
        """A wake-up for each message would fill the pipe that also brings the loop SIGTERM."""
        self._waiting.append(job)
        if not self._woken:
            self._woken = True
            with contextlib.suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(self._work)

    # And these on the event loop.

    def _work(self) -> None:
        try:
            for _ in range(min(len(self._waiting), _AT_ONCE)):
                self._waiting.popleft()()
        finally:
            self._woken = False
            if self._waiting:
                self._woken = True
                self._loop.call_soon(self._work)

    def _deliver(self, topic: str, payload: bytes, retained: bool) -> None:
        self._backlog.release()
        self._on_message(topic, payload, retained)

    def _set_fault(self, fault: str | None) -> None:
        self.fault = fault
        if fault is None:
            log.info("connected", broker=str(self.subscription.address))
        self._on_change()


def _topics(settings: MqttSettings) -> dict[str, int]:
    """A broker keeps only QoS 1 for a station that is away: old heartbeats would pass for life.

    A cluster's node can lose a QoS 0 subscription, so there the lists of alarms take QoS 1.
    Elsewhere they must not, since Mosquitto drops a retained one if the queue is full.
    """
    kept = (Alarm, Reply, Alarms) if settings.fallbacks else (Alarm, Reply)
    return {route.topic("+"): int(model in kept) for model, route in OUTBOUND.items()}


def encode(message: Command | Confirmation) -> bytes:
    """Only the fields that were given: a box refuses one that it does not know, even if null."""
    given = message.model_copy(update={"schema_version": 1, "type": message.type})
    return given.model_dump_json(exclude_unset=True).encode()
