"""From the source's samples to clean EEG at one rate, with a verdict on each window."""

from dsp.conditioning.conditioner import Conditioner, SignalSettings
from dsp.conditioning.decimation import Decimator

__all__ = ["Conditioner", "Decimator", "SignalSettings"]
