"""Says of each moment of each channel whether it is EEG, suppression or no scalp at all."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsp.suppression.channel import ChannelDetector, ChannelMemory, Circumstances
from dsp.suppression.level import LevelMeter
from dsp.suppression.settings import SuppressionSettings
from dsp.window import Eeg, Quality

COARSE_UV = 4.0  # a count this large hides an EEG that is small but alive


class SuppressionDetector:
    def __init__(
        self,
        settings: SuppressionSettings,
        steps_uv: Sequence[float],
        memory: Sequence[ChannelMemory] = (),
    ) -> None:
        self._meter = LevelMeter(len(steps_uv), settings.rule == "classical")
        memory = memory or [ChannelMemory()] * len(steps_uv)
        self._channels = [ChannelDetector(settings, own) for own in memory]
        self._is_coarse = [step_uv >= COARSE_UV for step_uv in steps_uv]

    @property
    def memory(self) -> list[ChannelMemory]:
        return [channel.memory for channel in self._channels]

    def update(self, eeg: Eeg, contact: Sequence[bool] = ()) -> Eeg:
        """Adds `brain`, and takes what cannot be judged out of the valid signal.

        `contact` is the result of an impedance check that has just ended.
        """
        any_alive = any(channel.alive for channel in self._channels)
        brain, quality = [], list(eeg.quality)
        for n, second in enumerate(self._meter.update(eeg)):
            channel = self._channels[n]
            around = Circumstances(quality[n], n in eeg.lead_off, eeg.hum_uv[n], any_alive)
            if contact:
                channel.contact = contact[n]
            brain.append(channel.update(second, around))
            if quality[n] is Quality.GOOD:
                too_coarse = self._is_coarse[n] and brain[n].is_quiet
                quality[n] = Quality.COARSE if too_coarse else channel.hidden_by or Quality.GOOD
        dead = [n for n, each in enumerate(quality) if each is Quality.DEAD]
        return replace(
            eeg,
            quality=tuple(quality),
            valid=np.array([each is Quality.GOOD for each in quality]),
            lead_off=tuple(sorted({*eeg.lead_off, *dead})),
            brain=tuple(brain),
        )
