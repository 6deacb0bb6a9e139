"""The Raspberry Pi's two outputs: the sounder, and the gate that lets clicks sound."""

from hal.gpio.pin import ClickEnable
from hal.gpio.sounder import GpioSounder

__all__ = ["ClickEnable", "GpioSounder"]
