"""A simulated patient on a simulated board, read by the real decoder and driver."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from hal.board import DEFAULT_GAIN, DEFAULT_REFERENCE_V, Board, microvolts_per_count
from hal.protocol import FULL_SCALE
from hal.simulator.faults import Fault, FaultKind
from hal.simulator.link import SimulatedLink

__all__ = ["Fault", "FaultKind", "simulated_board"]


def simulated_board(
    scenario: str,
    seed: int = 0,
    speed: float | None = 1.0,
    seconds: float | None = None,
    faults: Iterable[Fault] = (),
) -> Board:
    """A board that runs at `speed` times real time (None: flat out) for `seconds` of signal."""
    from hal.simulator.patient import Patient

    patient = Patient(scenario, seed)
    step_uv = microvolts_per_count(DEFAULT_GAIN, DEFAULT_REFERENCE_V)

    def convert(clicks: NDArray[np.bool_], testing: NDArray[np.bool_]) -> NDArray[np.int32]:
        counts = np.rint(patient.render(clicks, testing) / step_uv)
        return np.asarray(counts.clip(-FULL_SCALE, FULL_SCALE - 1), np.int32)

    link = SimulatedLink(convert, speed=speed, seconds=seconds, faults=faults, seed=seed)
    return Board(link, mode="simulated", duration_s=seconds, clock=link.clock)
