"""Stand-ins for the devices at the edge of the box, each behaving as the real one is documented."""

import errno
import os
import sys
import threading
import time
import tty
from contextlib import suppress
from types import ModuleType, SimpleNamespace

import usb.backend
import usb.core

from hal.simulator.board import BoardModel


class PtyBoard:
    """A simulated board on a pseudo-terminal, in real time. `unplug` takes the device away."""

    def __init__(self, converter, rate_hz=5000):
        self.model = BoardModel(converter)
        self._rate_hz = rate_hz
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path = os.ttyname(self._far)
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self):
        began_s, done, unsent = time.monotonic(), 0, b""
        while not self._unplugged.wait(0.01):
            # In short steps, so that a starved test machine does not look like a dead host.
            due = min(int((time.monotonic() - began_s) * self._rate_hz) - done, 500)
            unsent += self.model.run(due)
            done += due
            with suppress(BlockingIOError):
                unsent += self.model.receive(os.read(self._near, 4096))
            with suppress(BlockingIOError):
                unsent = unsent[os.write(self._near, unsent) :]

    def unplug(self):
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._thread.join()
            os.close(self._near)
            os.close(self._far)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()


class _Descriptor(SimpleNamespace):
    def __getattr__(self, _name):
        return 0


class Ft245:
    """One device on a `UsbBus`."""

    def __init__(self, converter, serial_number="A1", product=0x6001):
        self.model = BoardModel(converter)
        self.serial_number, self.product = serial_number, product
        self.kernel_driver, self.claimed, self.permitted = True, False, True
        self.handles = 0
        self.requests = []
        self.unsent = b""


class UsbBus(usb.backend.IBackend):
    """A pyusb back end. Put a device in `plugged` or take it out at any time."""

    def __init__(self, *devices):
        self.plugged = list(devices)

    def _present(self, device):
        if device not in self.plugged:
            raise usb.core.USBError("No such device", -4, errno.ENODEV)
        return device

    def enumerate_devices(self):
        return self.plugged[:]

    def get_device_descriptor(self, device):
        return _Descriptor(
            idVendor=0x0403, idProduct=device.product, iSerialNumber=3, bNumConfigurations=1
        )

    def get_configuration_descriptor(self, *_):
        return _Descriptor(bNumInterfaces=1, bConfigurationValue=1)

    def get_interface_descriptor(self, _device, _interface, alternate, _configuration):
        if alternate:
            raise IndexError
        return _Descriptor(bNumEndpoints=2)

    def get_endpoint_descriptor(self, _device, endpoint, *_):
        return _Descriptor(bEndpointAddress=(0x81, 0x02)[endpoint], bmAttributes=2)

    def get_configuration(self, _device):
        return 1

    def open_device(self, device):
        if not self._present(device).permitted:
            raise usb.core.USBError("Access denied", -3, errno.EACCES)
        device.handles += 1
        return device

    def close_device(self, device):
        device.handles -= 1

    def is_kernel_driver_active(self, device, _interface):
        return self._present(device).kernel_driver

    def detach_kernel_driver(self, device, _interface):
        device.kernel_driver = False

    def attach_kernel_driver(self, device, _interface):
        assert not device.claimed
        self._present(device).kernel_driver = True

    def claim_interface(self, device, _interface):
        if device.kernel_driver or device.claimed:
            raise usb.core.USBError("Resource busy", -6, errno.EBUSY)
        device.claimed = True

    def release_interface(self, device, _interface):
        device.claimed = False
        self._present(device)

    def ctrl_transfer(self, device, kind, request, value, _index, data, _timeout):
        if kind == 0x40:
            device.requests.append((request, value))
            return 0
        text = device.serial_number.encode("utf-16-le") if value & 0xFF else b"\x09\x04"
        return _fill(data, bytes([len(text) + 2, 3]) + text)

    def bulk_write(self, device, _endpoint, _interface, data, _timeout):
        self._present(device).unsent += device.model.receive(bytes(data))
        return len(data)

    def bulk_read(self, device, _endpoint, _interface, buffer, _timeout):
        time.sleep(0.01)
        self._present(device).unsent += device.model.run(50)
        room = len(buffer) // 64 * 62
        data, device.unsent = device.unsent[:room], device.unsent[room:]
        starts = range(0, max(len(data), 1), 62)
        return _fill(buffer, b"".join(b"\x31\x60" + data[at : at + 62] for at in starts))


def _fill(buffer, data):
    memoryview(buffer)[: len(data)] = data
    return len(data)


class Gpio(ModuleType):
    """RPi.GPIO, keeping each level that a pin is given."""

    BCM, OUT, LOW = 11, 0, 0

    def __init__(self, monkeypatch):
        super().__init__("RPi.GPIO")
        self.levels = {}
        self._mode = None
        monkeypatch.setitem(sys.modules, "RPi.GPIO", self)

    def setwarnings(self, _on):
        pass

    def setmode(self, mode):
        self._mode = mode

    def setup(self, pin, direction, initial):
        assert (self._mode, direction) == (self.BCM, self.OUT)
        self.levels.setdefault(pin, []).append(bool(initial))

    def output(self, pin, level):
        self.levels[pin].append(bool(level))
