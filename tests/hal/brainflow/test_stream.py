import sys
import threading
from contextlib import closing

import numpy as np
import pytest
from brainflow.board_shim import BoardShim

from hal import SourceError
from hal.brainflow import BrainFlowAddress, BrainFlowStream
from hal.brainflow import stream as module
from tests.support.processes import Daemon
from tests.support.waiting import wait_until


def take(stream, samples):
    blocks = [wait_until(stream.read)]
    while blocks[-1].end - blocks[0].index < samples:
        blocks.append(wait_until(stream.read))
    return blocks


def test_named_channels_carry_the_synthetic_boards_own_tones():
    with closing(BrainFlowStream("SYNTHETIC_BOARD", ["cz", "Fz"])) as stream:
        uv = np.hstack([block.uv for block in take(stream, 250)])[:, :250]
    assert (stream.info.names, stream.info.mode) == (("Cz", "Fz"), "simulated")
    # BrainFlow gives its nth channel a tone of 5n Hz.
    assert (np.abs(np.fft.rfft(uv))[:, 1:].argmax(axis=1) + 1).tolist() == [15, 5]


def test_lost_packets_are_gaps(monkeypatch):
    def lossy(shim, whole=BoardShim.get_board_data):
        data = whole(shim)
        return data[:, (data[0] < 100) | (data[0] >= 107)]

    monkeypatch.setattr(BoardShim, "get_board_data", lossy)
    with closing(BrainFlowStream("synthetic")) as stream:
        indices = {n for block in take(stream, 200) for n in range(block.index, block.end)}
    assert set(range(200)) - indices == set(range(100, 107))


def test_a_silent_board_is_a_problem_and_gets_a_new_session(monkeypatch):
    hung = threading.Event()

    def data(shim, real=BoardShim.get_board_data):
        return real(shim)[:, : 0 if hung.is_set() else None]

    def prepare(shim, real=BoardShim.prepare_session):
        hung.clear()
        real(shim)

    monkeypatch.setattr(BoardShim, "get_board_data", data)
    monkeypatch.setattr(BoardShim, "prepare_session", prepare)
    monkeypatch.setattr(module, "_SILENT_S", 0.3)
    with closing(BrainFlowStream("synthetic")) as stream:
        last = take(stream, 10)[-1]
        hung.set()
        wait_until(lambda: "is silent" in (stream.problem or ""))
        while (block := wait_until(stream.read)).index == last.end:
            last = block
        assert block.index - last.end > 250


def test_an_absent_board_is_a_problem_not_an_error(tmp_path):
    address = BrainFlowAddress(serial_port=str(tmp_path / "absent"))
    with closing(BrainFlowStream("cyton", address=address)) as stream:
        wait_until(lambda: "cannot reach the cyton (unable to open port)" in stream.problem)
        assert stream.read() is None
        assert stream.info.mode == "live"


@pytest.mark.parametrize(
    ("board", "channels", "message"),
    [
        ("cyten", [], 'did you mean "cyton"'),
        ("no_board", [], "has no 'no_board'"),
        ("emotibit", [], "gives no EEG"),
        ("streaming", [], "gives no EEG"),
        ("cyton", ["Fp9"], "choose from Fp1, Fp2"),
        ("synthetic", ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8", "F5"], "limit is 8"),
    ],
)
def test_what_cannot_work_is_refused_at_once(board, channels, message):
    with pytest.raises(SourceError, match=message):
        BrainFlowStream(board, channels)


def test_a_missing_library_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    with pytest.raises(SourceError, match=r"cortexd\[brainflow\]"):
        BrainFlowStream("synthetic")


def test_the_daemon_monitors_the_synthetic_board(tmp_path, broker, subscriber):
    source = {"kind": "brainflow", "board": "synthetic"}
    with Daemon(tmp_path, broker.port, source=source) as daemon:
        metrics = subscriber.wait_for("metrics", t=3)
        assert daemon.stop() == 0
    assert (list(metrics["channels"]), metrics["mode"]) == (["Fz", "C3"], "simulated")
    assert metrics["channels"]["Fz"]["quality"] != "gap"
