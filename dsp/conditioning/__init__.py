"""From the source's samples to clean EEG at one rate, with a verdict on each window."""

from dsp.conditioning.conditioner import Conditioner
from dsp.conditioning.decimation import Decimator, response
from dsp.conditioning.settings import SignalSettings

__all__ = ["Conditioner", "Decimator", "SignalSettings", "response"]
