from contextlib import closing

import numpy as np
import pytest
import usb.core

from hal import SourceError
from hal.board import Board
from hal.links.identity import UsbIdentity
from hal.links.usb import UsbLink
from tests.support.devices import Ft245, UsbBus
from tests.support.waiting import wait_until
from tests.support.wire import NumberedConverter, numbered_counts


def chip(serial_number="A1", **options):
    return Ft245(NumberedConverter(), serial_number, **options)


def first_problem(bus, serial_number=None):
    with closing(UsbLink(UsbIdentity(serial_number=serial_number), bus)) as link:
        link.read()
        return link.problem


def test_status_bytes_are_taken_out_of_every_packet():
    with closing(Board(UsbLink(UsbIdentity(), UsbBus(chip())))) as board:
        uv = np.hstack([wait_until(board.read).uv for _ in range(10)])
        assert board.losses.bytes_skipped == 0
    got = np.rint(uv / board.info.channels[0].step_uv)
    assert np.array_equal(got, numbered_counts(int(got[1, 0]), got.shape[1]))


def test_the_kernel_driver_is_borrowed_and_given_back():
    device = chip()
    with closing(UsbLink(UsbIdentity(), UsbBus(device))) as link:
        assert link.read() == b""
        assert not device.kernel_driver
        assert (9, 16) in device.requests  # the latency timer
    assert (device.kernel_driver, device.claimed, device.handles) == (True, False, 0)


def test_unplugged_board_is_a_problem_and_then_a_gap():
    first, bus = chip(), UsbBus()
    bus.plugged.append(first)
    with closing(Board(UsbLink(UsbIdentity(), bus))) as board:
        before = wait_until(board.read)
        bus.plugged.clear()
        wait_until(lambda: not board.read() and "no USB device" in (board.problem or ""))
        assert first.handles == 0
        bus.plugged.append(chip())
        assert wait_until(board.read).index > before.end + 2000


def test_serial_number_picks_the_board_and_leaves_other_devices_alone():
    stranger, locked, ours = chip("A1"), chip("B2"), chip("C3")
    locked.permitted = False
    assert first_problem(UsbBus(stranger, locked, ours), "C3") is None
    assert ours.requests
    assert (stranger.requests, stranger.handles) == ([], 0)


def test_two_candidates_are_not_guessed_between():
    assert "(found A1, B2)" in first_problem(UsbBus(chip("A1"), chip("B2")))


def test_another_product_is_not_the_board():
    assert "no USB device 0403:6001" in first_problem(UsbBus(chip(product=0x6015)))


def test_lack_of_permission_names_the_udev_rule():
    device = chip()
    device.permitted = False
    assert "udev rule" in first_problem(UsbBus(device))


def test_a_second_reader_is_kept_out():
    bus = UsbBus(chip())
    with closing(Board(UsbLink(UsbIdentity(), bus))) as board:
        wait_until(board.read)
        assert "another program holds the board" in first_problem(bus)
        assert wait_until(board.read)


def test_missing_libusb_is_a_clear_error(monkeypatch):
    def find(**_):
        raise usb.core.NoBackendError

    monkeypatch.setattr(usb.core, "find", find)
    with pytest.raises(SourceError, match="apt install libusb"):
        UsbLink(UsbIdentity())
