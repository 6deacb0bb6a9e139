"""The demo's servers, on loopback only: a broker in this process, and the nurse station."""

import asyncio
import logging
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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


@contextmanager
def running_station(broker_port: int, folder: Path) -> Iterator[str]:
    """Gives the page's address."""
    command = [sys.executable, "-P", "-m", "station", "--state", str(folder / "station")]
    command += ["--host", HOST, "--port", str(broker_port), "--listen", f"{HOST}:0"]
    log = folder / "station.log"
    with (
        log.open("w") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as station,
    ):
        try:
            assert station.stdout
            if not (ready := station.stdout.readline().split()):
                raise ChildProcessError(f"the station did not start: {log.read_text().strip()}")
            yield ready[-1]
        finally:
            station.terminate()
