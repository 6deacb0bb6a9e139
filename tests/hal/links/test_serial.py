import errno
import os
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from serial.tools import list_ports

from hal.board import Board
from hal.links.identity import UsbIdentity
from hal.links.serial import SerialLink
from tests.support.devices import PtyBoard
from tests.support.waiting import wait_until
from tests.support.wire import NumberedConverter, numbered_counts


@pytest.fixture
def ports(monkeypatch):
    """What the kernel lists: path -> serial number."""
    listed = {}

    def comports():
        return [
            SimpleNamespace(device=path, vid=0x0403, pid=0x6001, serial_number=number)
            for path, number in listed.items()
        ]

    monkeypatch.setattr(list_ports, "comports", comports)
    return listed


def constant(count):
    return lambda clicks, _testing: np.full((2, len(clicks)), count, np.int32)


def counts(board):
    block = wait_until(board.read, what="samples")
    return np.rint(block.uv / board.info.channels[0].step_uv)


def first_problem(device):
    with closing(SerialLink(device)) as link:
        link.read()
        return link.problem


def test_every_byte_value_passes_unchanged(ports):
    with PtyBoard(NumberedConverter()) as pty, closing(Board(SerialLink(pty.path))) as board:
        got = np.hstack([counts(board) for _ in range(10)])
    assert np.array_equal(got, numbered_counts(int(got[1, 0]), got.shape[1]))


@pytest.mark.parametrize("by_path", [False, True])
def test_board_is_found_again_under_another_name_though_a_stranger_has_its_old_one(
    ports, tmp_path, by_path
):
    name = tmp_path / "ttyUSB0"
    with PtyBoard(constant(1)) as old, PtyBoard(constant(2)) as new, PtyBoard(constant(3)) as other:
        name.symlink_to(old.path)
        ports[old.path] = "OURS"
        link = SerialLink(name if by_path else UsbIdentity(serial_number="OURS"))
        with closing(Board(link)) as board:
            assert (counts(board) == 1).all()

            old.unplug()
            name.unlink()
            name.symlink_to(other.path)
            ports.clear()
            ports[other.path] = "THEIRS"
            wait_until(lambda: not board.read() and "OURS" in (board.problem or ""))

            ports[new.path] = "OURS"
            assert (counts(board) == 2).all()
            assert link.problem is None


def test_board_absent_at_first_is_opened_when_it_comes(ports):
    with closing(Board(SerialLink(UsbIdentity()))) as board, PtyBoard(constant(7)) as pty:
        assert board.read() is None
        assert "no USB device 0403:6001; plug in the board" in board.problem
        ports[pty.path] = "A1"
        assert (counts(board) == 7).all()


def test_two_candidates_are_not_guessed_between(ports, tmp_path):
    ports.update({str(tmp_path / "0"): "A1", str(tmp_path / "1"): "B2"})
    assert "serial_number to the board's (found A1, B2)" in first_problem(UsbIdentity())


def test_a_path_that_is_missing_or_no_port_is_named(ports, tmp_path):
    assert f"there is no {tmp_path / 'tty'}" in first_problem(tmp_path / "tty")
    (tmp_path / "tty").write_text("precious")
    assert "is not a serial port" in first_problem(tmp_path / "tty")
    assert (tmp_path / "tty").read_text() == "precious"


def test_a_second_reader_is_kept_out_until_the_first_closes(ports):
    with PtyBoard(constant(1)) as pty:
        with closing(Board(SerialLink(pty.path))) as board:
            counts(board)
            assert "another program holds the board" in first_problem(pty.path)
        assert first_problem(pty.path) is None


def test_lack_of_permission_names_the_group(ports, monkeypatch):
    def refuse(*_, **__):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "Serial", refuse)
    with PtyBoard(constant(1)) as pty:
        assert "dialout" in first_problem(pty.path)


def test_writing_to_a_board_that_takes_nothing_never_blocks(ports):
    near, far = os.openpty()
    with closing(SerialLink(os.ttyname(far))) as link:
        for _ in range(1000):
            link.write(bytes(1000))
        assert link.problem is None
    os.close(near)
    os.close(far)


def test_a_closed_link_stays_closed(ports):
    with PtyBoard(constant(1)) as pty:
        link = SerialLink(pty.path)
        link.close()
        link.read()
        assert first_problem(pty.path) is None
