"""Electrode impedance, from the voltage that a burst of test current makes."""

from dsp.impedance.meter import ImpedanceCheck, ImpedanceMeter, ImpedanceSettings

__all__ = ["ImpedanceCheck", "ImpedanceMeter", "ImpedanceSettings"]
