"""A simulated patient on a simulated board, read by the real decoder and driver."""

from collections.abc import Iterable

from hal.board import Board
from hal.simulator.converter import digitised
from hal.simulator.faults import Fault, FaultKind
from hal.simulator.link import SimulatedLink
from hal.simulator.patient import Patient

__all__ = ["Fault", "FaultKind", "simulated_board"]


def simulated_board(
    scenario: str,
    seed: int = 0,
    speed: float | None = 1.0,
    seconds: float | None = None,
    faults: Iterable[Fault] = (),
) -> Board:
    """A board that runs at `speed` times real time (None: flat out) for `seconds` of signal."""
    converter = digitised(Patient(scenario, seed))
    link = SimulatedLink(converter, speed=speed, seconds=seconds, faults=faults, seed=seed)
    return Board(link, mode="simulated", duration_s=seconds, clock=link.clock)
