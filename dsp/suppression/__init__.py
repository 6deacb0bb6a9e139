"""Tells living EEG from suppression, and both from what is not a brain."""

from dsp.suppression.channel import ChannelMemory
from dsp.suppression.detector import COARSE_UV, SuppressionDetector
from dsp.suppression.ratio import Suppression, SuppressionPeriod, SuppressionRatio
from dsp.suppression.settings import SuppressionSettings

__all__ = [
    "COARSE_UV",
    "ChannelMemory",
    "Suppression",
    "SuppressionDetector",
    "SuppressionPeriod",
    "SuppressionRatio",
    "SuppressionSettings",
]
