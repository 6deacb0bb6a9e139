"""An MQTT broker inside this process, on loopback only."""

import asyncio
import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from amqtt.broker import Broker

HOST = "127.0.0.1"
_START_S = 30


@contextmanager
def embedded_broker() -> Iterator[int]:
    """Gives its port, which is a free one: the demo must never meet a real ward's broker."""
    for library in ("amqtt", "transitions", "asyncio"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    with socket.create_server((HOST, 0)) as probe:
        port = probe.getsockname()[1]
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="broker", daemon=True).start()
    try:
        broker = asyncio.run_coroutine_threadsafe(_start(port), loop).result(_START_S)
        yield port
        asyncio.run_coroutine_threadsafe(broker.shutdown(), loop)
    finally:
        loop.call_soon_threadsafe(loop.stop)


async def _start(port: int) -> Broker:
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {}},
        }
    )
    await broker.start()
    return broker
