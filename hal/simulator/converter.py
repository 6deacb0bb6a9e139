"""The amplifier and converter between the simulated patient and the simulated board."""

import numpy as np
from numpy.typing import NDArray

from hal.board import DEFAULT_GAIN, DEFAULT_REFERENCE_V, microvolts_per_count
from hal.protocol import FULL_SCALE
from hal.simulator.board import Converter
from hal.simulator.patient import Patient

_STEP_UV = microvolts_per_count(DEFAULT_GAIN, DEFAULT_REFERENCE_V)


def digitised(patient: Patient) -> Converter:
    """The patient in counts, clipped at the rails."""

    def convert(clicks: NDArray[np.bool_], testing: NDArray[np.bool_]) -> NDArray[np.int32]:
        counts = np.rint(patient.render(clicks, testing) / _STEP_UV)
        return np.asarray(counts.clip(-FULL_SCALE, FULL_SCALE - 1), np.int32)

    return convert
