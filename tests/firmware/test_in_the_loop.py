"""A patient, the converter model, the image, a pseudo-terminal, the serial driver, the daemon."""

import os
import pty
import threading
import time
import tty
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest

from hal import ClickPattern, Flag
from hal.board import Board
from hal.links.serial import SerialLink
from hal.protocol import RATE_HZ
from hal.simulator.converter import digitised
from hal.simulator.patient import Patient
from tests.firmware.rigs import Bench
from tests.support.processes import Daemon
from tests.support.waiting import wait_until
from tests.support.wire import NumberedConverter, numbered_counts

STEP = 25  # samples; the patient feels the output lines this much later


@contextmanager
def plugged_in(converter, name):
    """A freshly powered board, as the serial port `name`. It never outruns real time."""
    ours, theirs = pty.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    unplugged = threading.Event()
    with closing(Bench()) as bench:
        wire = threading.Thread(target=carry, args=(bench, converter, ours, unplugged))
        wire.start()
        name.symlink_to(os.ttyname(theirs))
        try:
            yield
        finally:
            unplugged.set()
            wire.join()
            name.unlink()
            os.close(ours)
            os.close(theirs)


def carry(bench, converter, port, unplugged):
    lines, unsent, due_s = np.zeros(STEP, np.uint8), b"", time.monotonic()
    while not unplugged.wait(due_s - time.monotonic()):
        due_s = max(due_s + STEP / RATE_HZ, time.monotonic() - 0.05)
        with suppress(BlockingIOError):
            bench.send(os.read(port, 4096))
        sent, lines = bench.convert(converter(lines & Flag.CLICK > 0, lines > Flag.CLICK))
        unsent += sent
        with suppress(BlockingIOError):
            unsent = unsent[os.write(port, unsent) :]
        bench.order("host_stalled", int(len(unsent) > 65_536))  # the kernel buffers about this


def test_burst_suppression_reaches_the_broker_through_the_firmware(tmp_path, broker, subscriber):
    port = tmp_path / "ttyUSB0"
    tables = {
        "source": {"kind": "serial", "path": str(port)},
        "stimulus": {"programme": "anaesthesia"},
    }
    patient = digitised(Patient("burst-suppression", seed=0))
    with plugged_in(patient, port), Daemon(tmp_path, broker.port, **tables):
        alarm = subscriber.wait_for("events", 500, condition="burst_suppression", state="raised")
    assert alarm["mode"] == "live"
    assert alarm["t"] < 10 + 20  # the scenario's onset, and the time allowed
    physiological = subscriber.messages("events", kind="physiological")
    assert {event["condition"] for event in physiological} == {"burst_suppression"}
    assert not subscriber.messages("events", condition="stimulus_fault")
    readings = subscriber.messages("impedance")[0]["kohm"]
    assert list(readings.values()) == pytest.approx([3.2, 4.5], rel=0.1)


def clicks_read(board, wanted):
    """Reads until so many clicks have come. Each sample must be exact."""
    clicks = []

    def enough():
        if block := board.read():
            counts = np.rint(block.uv / board.info.channels[0].step_uv)
            assert np.array_equal(counts, numbered_counts(int(counts[1, 0]), counts.shape[1]))
            clicks.extend(block.index + np.flatnonzero(block.flags & Flag.CLICK))
        return len(clicks) >= wanted

    wait_until(enough, 120, "clicks")
    return clicks


def test_after_an_unplug_the_driver_restarts_the_firmware_and_its_clicks(tmp_path):
    port = tmp_path / "ttyUSB0"
    with closing(Board(SerialLink(port))) as board:
        board.play(ClickPattern(493, (0,)))
        began_s = time.monotonic()
        with plugged_in(NumberedConverter(), port):
            before = clicks_read(board, 5)
        wait_until(lambda: not board.read() and str(port) in (board.problem or ""))
        with plugged_in(NumberedConverter(), port):
            after = clicks_read(board, 5)
        assert board.problem is None
    assert set(np.diff(before)) == set(np.diff(after)) == {493}
    assert 0.5 < (after[0] - before[-1]) / RATE_HZ < time.monotonic() - began_s
    assert board.losses.restarts == 1
