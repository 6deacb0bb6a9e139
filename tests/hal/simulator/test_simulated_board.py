import math
import time

import numpy as np
import pytest

from hal import ClickPattern, Flag
from hal.simulator import Fault, FaultKind, simulated_board


def everything(board):
    blocks = []
    try:
        while True:
            blocks += filter(None, [board.read()])
    except EOFError:
        return np.hstack([np.vstack([block.uv, block.flags]) for block in blocks])


def recorded(seed=0, speed=None):
    board = simulated_board("anaesthesia", seed, speed, seconds=4)
    board.play(ClickPattern(493, (0,)))
    board.check_impedance()
    return everything(board)


@pytest.mark.parametrize("speed", [None, 7.0, 100.0])
def test_a_seed_gives_the_same_samples_at_any_speed(speed):
    samples = recorded(speed=speed)
    assert samples.shape == (3, 20_000)
    assert samples[2, 0] == Flag.CLICK | Flag.PROGRAMME_START | Flag.IMPEDANCE_TEST
    assert np.array_equal(samples, recorded())
    assert not np.array_equal(samples, recorded(seed=1))


def test_a_paced_board_never_runs_ahead_and_gives_batches_of_50_ms():
    board, began_s = simulated_board("awake", speed=2.0), time.monotonic()
    blocks = [block for _ in range(8) if (block := board.read())]
    assert {len(block.flags) for block in blocks} == {500}
    assert blocks[-1].end / 5000 <= 2 * (time.monotonic() - began_s)
    assert board.info.mode == "simulated"


def test_an_open_lead_sits_on_the_rail():
    board = simulated_board("lead-off", speed=None, seconds=10)
    assert set(everything(board)[1, -5000:]) == {board.info.channels[1].high_uv}


def test_a_fault_may_last_for_ever():
    faults = [Fault(FaultKind.UNPLUG, 2, math.inf)]
    board = simulated_board("awake", speed=None, seconds=6, faults=faults)
    assert everything(board).shape == (3, 10_000)
    assert "unplugged" in board.problem
