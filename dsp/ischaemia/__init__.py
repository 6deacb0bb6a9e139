"""The EEG's signs of ischaemia: slowing, attenuation and asymmetry, each against a baseline."""

from dsp.ischaemia.detector import LONGEST_POSTPONED_S, Memory, Verdict
from dsp.ischaemia.montage import IschaemiaDetector, Site
from dsp.ischaemia.rules import Sign, State
from dsp.ischaemia.settings import IschaemiaSettings

__all__ = [
    "LONGEST_POSTPONED_S",
    "IschaemiaDetector",
    "IschaemiaSettings",
    "Memory",
    "Sign",
    "Site",
    "State",
    "Verdict",
]
