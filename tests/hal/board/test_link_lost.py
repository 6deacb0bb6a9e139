"""What the ward hears when a board's stream fails, from the real daemon on a pseudo-terminal."""

from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest

from hal.protocol import Samples, encode_samples
from hal.simulator.converter import digitised
from hal.simulator.patient import Patient
from tests.support.devices import PtyBoard
from tests.support.processes import Daemon
from tests.support.waiting import wait_until
from tests.support.wire import numbered_counts

FIRST_FRAMES = encode_samples(Samples(0, numbered_counts(0, 50), np.zeros(50, np.uint8)))


def hung(sending):
    """In place of a board: deaf, and sending the same bytes over and over."""
    return SimpleNamespace(run=lambda _samples: sending, receive=lambda _data: b"")


@pytest.mark.parametrize(
    ("fail", "cause"),
    [
        (lambda pty: setattr(pty, "model", hung(b"")), "does not answer"),
        (lambda pty: setattr(pty, "model", hung(FIRST_FRAMES)), "repeating old data"),
        (lambda pty: pty.unplug(), "plug in the board"),
    ],
    ids=["stops", "repeats", "is unplugged"],
)
def test_a_failed_stream_is_link_lost_with_null_numbers_until_a_board_is_back(
    tmp_path, broker, subscriber, fail, cause
):
    port = tmp_path / "board"
    tables = {"source": {"kind": "serial", "path": str(port)}, "impedance": {"at_start": False}}

    def plug_in():
        pty = stack.enter_context(PtyBoard(digitised(Patient("anaesthesia"))))
        port.unlink(missing_ok=True)
        port.symlink_to(pty.path)
        return pty

    def ratios(after_s):
        return [
            channel["suppression_ratio"]
            for metrics in subscriber.messages("metrics")
            for channel in metrics["channels"].values()
            if metrics["t"] > after_s
        ]

    with ExitStack() as stack:
        pty = plug_in()
        stack.enter_context(Daemon(tmp_path, broker.port, **tables))
        wait_until(lambda: 0 in ratios(0), 120, "a number")
        subscriber.heard.clear()
        fail(pty)
        lost = subscriber.wait_for("events", condition="link_lost", state="raised")
        assert cause in lost["text"]
        assert set(wait_until(lambda: ratios(lost["t"]))) == {None}

        pty.unplug()
        plug_in()
        subscriber.wait_for("events", condition="link_lost", state="cleared")
    assert not subscriber.messages("events", kind="physiological")
