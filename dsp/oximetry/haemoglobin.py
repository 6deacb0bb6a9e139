"""The modified Beer-Lambert law at 780 and 870 nm."""

from dataclasses import dataclass

import numpy as np

# Prahl's extinctions in 1/(cm·M), base 10. A row for each wavelength: HbO2, then Hb.
_EXTINCTION = np.array([[710.0, 1075.44], [1128.0, 705.84]])


@dataclass(frozen=True, slots=True)
class HaemoglobinChange:
    """In µmol/l."""

    oxy_um: float
    deoxy_um: float


def haemoglobin_change(
    baseline: tuple[float, float], intensities: tuple[float, float], path_cm: float
) -> HaemoglobinChange:
    """From the light at each wavelength, in any linear unit. Scattering is taken as constant."""
    absorbance = np.log10(baseline) - np.log10(intensities)
    oxy, deoxy = 1e6 * np.linalg.solve(_EXTINCTION * path_cm, absorbance)
    return HaemoglobinChange(float(oxy), float(deoxy))
