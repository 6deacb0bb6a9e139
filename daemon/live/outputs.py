"""What the box does at the bedside: the sounder, the clicks and the impedance test current."""

from contextlib import ExitStack, closing

from daemon.config import Config
from daemon.messages.state import Priority
from daemon.pipeline.stages.stimulus import click_pattern
from hal import ClickGenerator, ImpedanceLine, SampleStream, Sounder
from hal.gpio import ClickEnable, GpioSounder


class Outputs:
    """Closing it leaves every output off."""

    def __init__(self, config: Config, stream: SampleStream) -> None:
        self._stream = stream
        self._sounder: Sounder | None = None
        self._enable: ClickEnable | None = None
        self._sounding: Priority | None = None
        self._every_s = 0.0
        self._checked_t: float | None = 0.0  # None: a check is due at once
        with ExitStack() as pins:
            if config.sounder.pin is not None:
                self._sounder = pins.enter_context(closing(GpioSounder(config.sounder.pin)))
            if config.stimulus.enable_pin is not None:
                self._enable = pins.enter_context(closing(ClickEnable(config.stimulus.enable_pin)))
            self._pins = pins.pop_all()

    def start(self, config: Config) -> None:
        """As monitoring begins or resumes."""
        self.configure(config)
        if config.impedance.at_start:
            self._checked_t = None

    def configure(self, config: Config) -> None:
        self._every_s = config.impedance.every_s
        if isinstance(self._stream, ClickGenerator):
            self._stream.play(click_pattern(config.stimulus))
        if self._enable:
            self._enable.set(config.stimulus.programme != "off")

    def stop(self) -> None:
        self._every_s, self._checked_t = 0, 0
        if isinstance(self._stream, ClickGenerator):
            self._stream.play(None)
        if self._enable:
            self._enable.set(False)

    def sound(self, priority: Priority | None) -> None:
        if self._sounder and priority != self._sounding:
            self._sounder.sound(priority)
        self._sounding = priority

    def keep_schedule(self, t: float) -> None:
        if self._checked_t is None or 0 < self._every_s <= t - self._checked_t:
            self.check_impedance(t)

    def check_impedance(self, t: float) -> bool:
        """False if this source has no way to."""
        self._checked_t = t
        if not isinstance(self._stream, ImpedanceLine):
            return False
        self._stream.check_impedance()
        return True

    def close(self) -> None:
        with self._pins:
            self.stop()
