"""The first stage: from a window as it was sampled, to the `Eeg` that all the others read."""

from collections.abc import Sequence
from contextlib import suppress

from pydantic import BaseModel, JsonValue, TypeAdapter

from daemon.pipeline.stage import BaselineStage
from dsp.conditioning import SignalSettings
from dsp.impedance import ImpedanceSettings
from dsp.preprocessing import Preprocessor
from dsp.suppression import ChannelMemory, SuppressionSettings
from dsp.window import Eeg, Window
from hal import StreamInfo


class _StoredChannel(BaseModel):
    alive: bool = False
    flat: bool = False
    floor: float | None = None  # release 0.2.0 stored the level of a flat EEG, in place of `flat`


_STORED = TypeAdapter(dict[str, _StoredChannel])


class PreprocessingStage(BaselineStage):
    """Its baseline is the suppression detector's memory."""

    name, stored_as = "conditioning", "detector"

    def __init__(
        self,
        signal: SignalSettings,
        suppression: SuppressionSettings,
        impedance: ImpedanceSettings,
        info: StreamInfo,
    ) -> None:
        self._tables, self._info = (signal, suppression, impedance), info
        self._preprocessor = self._new_preprocessor(memory=())

    def update(self, window: Window) -> Eeg:
        return self._preprocessor.update(window)

    def baseline(self) -> JsonValue:
        channels = zip(self._info.names, self._preprocessor.memory, strict=True)
        return {name: {"alive": own.alive, "flat": own.flat} for name, own in channels}

    def restore(self, baseline: JsonValue) -> None:
        """A channel whose memory cannot be read starts as for a new patient."""
        stored = {}
        with suppress(ValueError):
            stored = _STORED.validate_python(baseline)
        channels = (stored.get(name, _StoredChannel()) for name in self._info.names)
        memory = [ChannelMemory(own.alive, own.flat or own.floor is not None) for own in channels]
        self._preprocessor = self._new_preprocessor(memory)

    def _new_preprocessor(self, memory: Sequence[ChannelMemory]) -> Preprocessor:
        rails_uv = [(channel.low_uv, channel.high_uv) for channel in self._info.channels]
        steps_uv = [channel.step_uv for channel in self._info.channels]
        return Preprocessor(*self._tables, self._info.rate_hz, rails_uv, steps_uv, memory)
