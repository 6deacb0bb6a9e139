"""Finds stretches of near-flat EEG, and tells them from a quiet but waking brain."""

from dsp.suppression.detector import Suppression, SuppressionDetector, SuppressionPeriod
from dsp.suppression.settings import SuppressionSettings

__all__ = ["Suppression", "SuppressionDetector", "SuppressionPeriod", "SuppressionSettings"]
