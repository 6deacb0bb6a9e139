"""Starts the nurse station for the demo."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cortexd.demo.broker import HOST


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
