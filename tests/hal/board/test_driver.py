"""The driver against a simulated board whose samples say when they were taken."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hal import ClickGenerator, ClickPattern, Flag, ImpedanceLine
from hal.board import Board, Losses
from hal.protocol import Code, Command, Decoder, Samples, State, encode_samples, encode_status
from hal.simulator import Fault, FaultKind
from hal.simulator.link import SimulatedLink
from tests.support.wire import NumberedConverter, numbered_counts

STEADY = ClickPattern(493, (0,))


class Run:
    """Reads a board to its end. `tamper` may change what the link delivers."""

    def __init__(self, *faults, seconds=12, tamper=None, clock_rate=1.0):
        self.link = SimulatedLink(NumberedConverter(), seconds=seconds, faults=faults)
        if tamper:
            read = self.link.read
            self.link.read = lambda: tamper(read(), self.link)
        self.board = Board(self.link, clock=lambda: self.link.clock() / clock_rate)
        self.blocks, self.problems = [], set()

    def until(self, seconds):
        try:
            while self.link.clock() < seconds:
                self.blocks += filter(None, [self.board.read()])
                self.problems.add(self.board.problem)
        except EOFError:
            pass
        return self

    def finish(self):
        return self.until(math.inf)

    @property
    def indices(self):
        return np.concatenate([np.arange(block.index, block.end) for block in self.blocks])

    @property
    def counts(self):
        uv = np.hstack([block.uv for block in self.blocks])
        return np.rint(uv / self.board.info.channels[0].step_uv).astype(int)

    def flagged(self, flag):
        return self.indices[np.concatenate([block.flags for block in self.blocks]) & flag > 0]

    def said(self, words):
        return any(words in problem for problem in self.problems - {None})

    def assert_exact(self):
        """Each sample is right, comes once, and has the index of the moment it was taken."""
        assert (np.diff(self.indices) > 0).all()
        expected = numbered_counts(0, self.indices[-1] + 1)[:, self.indices]
        wrong = self.indices[(self.counts != expected).any(axis=0)]
        assert set(wrong) <= set(self.flagged(Flag.CONVERTER_ERROR))
        assert self.board.losses.samples_lost == self.indices[-1] + 1 - len(self.indices)


def test_a_board_is_started_and_gives_every_sample():
    run = Run().finish()
    run.assert_exact()
    assert len(run.indices) == 60_000
    assert run.board.losses == Losses(0, 0, 0, 0)
    assert run.problems == {None}
    assert run.board.status.firmware_version == "1.0.0"
    assert isinstance(run.board, ClickGenerator)
    assert isinstance(run.board, ImpedanceLine)


def test_gain_and_reference_give_microvolts_and_rails():
    extremes = np.array([[2**23 - 1], [-(2**22)]], np.int32)
    link = SimulatedLink(lambda clicks, _: extremes.repeat(len(clicks), axis=1))
    board = Board(link, gain=100, reference_v=2.5)
    channel = board.info.channels[0]
    assert board.read().uv[:, 0].tolist() == [channel.high_uv, pytest.approx(-12_500)]
    assert (channel.low_uv, channel.high_uv) == pytest.approx((-25_000, 25_000))


def test_keep_alives_hold_the_clicks_on_and_none_restarts_the_pattern():
    run = Run()
    run.board.play(STEADY)
    run.until(5).board.play(STEADY)
    assert run.finish().flagged(Flag.CLICK).tolist() == list(range(0, 60_000, 493))


def test_commands_mid_stream_take_effect_and_lose_no_sample():
    run = Run()
    run.until(2).board.play(STEADY)
    run.until(3).board.check_impedance()
    run.until(6).board.play(None)
    run.finish().assert_exact()
    assert run.flagged(Flag.CLICK).tolist() == list(range(10_000, 30_000, 493))
    assert run.flagged(Flag.IMPEDANCE_TEST).tolist() == list(range(15_000, 22_500))
    assert run.board.losses.samples_lost == 0


def test_closing_stops_the_board():
    run = Run()
    run.board.play(STEADY)
    run.until(1).board.close()
    assert Decoder().feed(run.link.read())[-1].state == State.CONVERTER_READY


@pytest.mark.parametrize("kind", [FaultKind.DROP_BYTE, FaultKind.ADD_BYTE, FaultKind.FLIP_BIT])
def test_a_damaged_byte_is_a_counted_gap_of_one_frame(kind):
    run = Run(Fault(kind, 3.3)).finish()
    run.assert_exact()
    assert run.board.losses.samples_lost == 10
    assert run.board.losses.bytes_skipped == pytest.approx(80, abs=1)


def shifted(by, after_s):
    """Makes it seem that the board's counter jumped."""
    decoder = Decoder()

    def tamper(data, link):
        jump = by if link.clock() > after_s else 0
        items = [replace(it, counter=(it.counter + jump) % 2**32) for it in decoder.feed(data)]
        return b"".join(
            encode_samples(item) if isinstance(item, Samples) else encode_status(item)
            for item in items
        )

    return tamper


@pytest.mark.parametrize("lost", [1, 255, 256, 65_536])
def test_a_gap_has_its_exact_length(lost):
    run = Run(tamper=shifted(lost, after_s=3)).finish()
    assert [step - 1 for step in np.diff(run.indices) if step != 1] == [lost]
    assert run.board.losses == Losses(lost, 0, 0, 0)


def test_the_index_rises_through_the_counters_wrap():
    """Ten days unplugged bring the counter to just short of its wrap."""
    link = SimulatedLink(NumberedConverter(), faults=[Fault(FaultKind.RESTART, 1)])
    board = Board(link, clock=lambda: link.clock() + (link.clock() > 1) * (2**32 / 5000 - 4))
    blocks = [board.read() for _ in range(8)]
    blocks = [block for block in blocks[1:] if block]
    assert blocks[0].index < 2**32 < blocks[-1].index
    assert [block.end for block in blocks[:-1]] == [block.index for block in blocks[1:]]


@pytest.mark.parametrize("jump", [-10_000, 2**31 - 5, 5000 * 86_400])
def test_a_counter_that_leaps_is_not_believed_and_the_board_is_started_afresh(jump):
    run = Run().until(3)
    run.link.write(Command(Code.START, 0, ((15_000 + jump) % 2**32).to_bytes(4)).encode())
    run.finish()
    assert run.counts[1].tolist() == list(range(60_000))
    assert run.board.losses == Losses(10, 0, 0, 1)  # a restart always shows as a gap


def test_a_board_that_answers_but_sends_no_samples_is_started_afresh():
    def wedge(data, link):
        wedged = link.clock() > 2 and not run.board.losses.restarts
        return b"" if wedged and len(data) > 80 else data

    run = Run(tamper=wedge)
    run.finish().assert_exact()
    assert run.said("answers but sends no samples")
    assert run.indices[-1] == 59_999


@pytest.mark.parametrize(
    ("kind", "problem", "restarts"),
    [
        (FaultKind.SILENCE, "does not answer", 0),
        (FaultKind.STALL, "does not answer", 0),
        (FaultKind.REPEAT, "repeating old data", 0),
        (FaultKind.UNPLUG, "unplugged", 1),
        (FaultKind.RESTART, "does not answer", 1),
        (FaultKind.CONVERTER_DEAD, "converter is not working", 1),
    ],
)
def test_an_outage_is_explained_leaves_a_true_gap_and_the_clicks_come_back(kind, problem, restarts):
    run = Run(Fault(kind, 2.3, 5))
    run.board.play(STEADY)
    run.finish().assert_exact()
    assert run.said(problem)
    assert not ((run.indices > 2.35 * 5000) & (run.indices < 7.3 * 5000)).any()
    assert run.flagged(Flag.CLICK)[-1] > 59_000
    assert run.board.problem is None
    assert run.board.losses.restarts == restarts


def test_a_stall_within_the_boards_buffer_loses_nothing():
    assert len(Run(Fault(FaultKind.STALL, 2.3, 0.039)).finish().indices) == 60_000


def test_old_data_mixed_with_new_is_left_out():
    earlier = [b""]

    def echo(data, _link):
        if len(data) == 80:
            return data
        earlier.append(data)
        return earlier[-2][-400:] + data

    run = Run(tamper=echo).finish()
    run.assert_exact()
    assert run.board.losses == Losses(0, 11 * 50, 0, 0)


def test_a_board_left_running_by_another_host_is_taken_over_cleanly():
    run = Run()
    run.link.write(Command(Code.START, 1, (1000).to_bytes(4)).encode())
    run.link.write(Command(Code.PLAY, 2, b"\x40\x10").encode())
    leftovers = [run.link.read() + run.link.read()]
    read = run.link.read
    run.link.read = lambda: leftovers.pop() if leftovers else read()
    run.finish()
    assert run.indices.tolist() == list(range(55_000))
    assert run.counts[1, 0] == 5000
    assert not run.flagged(Flag.CLICK).size


def test_firmware_of_another_protocol_is_named_and_never_started():
    decoder = Decoder()

    def upgrade(data, _link):
        return b"".join(encode_status(replace(s, protocol_version=2)) for s in decoder.feed(data))

    run = Run(tamper=upgrade).finish()
    assert not run.blocks
    assert "protocol 2, not 1" in run.board.problem


def test_some_other_serial_device_is_called_unreadable():
    run = Run(tamper=lambda *_: b"$GPGGA,123519,4807.038,N\r\n" * 10).finish()
    assert not run.blocks
    assert "unreadable" in run.board.problem


@pytest.mark.parametrize("lost_answer", range(4))
def test_a_lost_answer_delays_but_changes_nothing(lost_answer):
    answers = iter(range(1000))

    def lose(data, _link):
        return b"" if len(data) == 80 and next(answers) == lost_answer else data

    run = Run(tamper=lose)
    run.board.play(STEADY)
    run.board.check_impedance()
    run.finish()
    assert len(run.flagged(Flag.IMPEDANCE_TEST)) == 7500
    assert set(np.diff(run.flagged(Flag.CLICK))[-50:]) == {493}
    assert set(np.diff(run.counts[1])) == set(np.diff(run.indices)) == {1}


@pytest.mark.parametrize("clock_rate", [0.975, 1.025])
def test_a_board_clock_that_is_off_invents_no_gap_and_hides_none(clock_rate):
    run = Run(Fault(FaultKind.SILENCE, 10, 100), seconds=120, clock_rate=clock_rate).finish()
    run.assert_exact()
    assert run.board.losses == Losses(500_000, 0, 0, 0)


@pytest.mark.parametrize("size", [1, 79, 81, 4096])
def test_short_reads_give_the_same_samples(size):
    link, held = SimulatedLink(NumberedConverter(), seconds=0.2), bytearray()
    read = link.read

    def short_read():
        held.extend(b"" if held else read())
        piece, held[:] = bytes(held[:size]), held[size:]
        return piece

    link.read = short_read
    board, blocks = Board(link, gain=1.2e6 / 2**23, clock=link.clock), []
    while not blocks or blocks[-1].end < 1000:
        blocks += filter(None, [board.read()])
    assert np.hstack([block.uv for block in blocks]) == pytest.approx(numbered_counts(0, 1000))


TENTHS = st.integers(0, 60).map(lambda tenths: tenths / 10)
FAULTS = st.builds(Fault, st.sampled_from(FaultKind), TENTHS.map(lambda at_s: at_s + 1), TENTHS)


@given(st.lists(FAULTS, max_size=4))
def test_after_any_faults_the_driver_recovers_and_has_passed_no_wrong_sample(faults):
    run = Run(*faults, seconds=17)
    run.board.play(STEADY)
    run.finish()
    good = ~np.isin(run.indices, run.flagged(Flag.CONVERTER_ERROR))
    times = run.counts[1]
    assert np.array_equal(run.counts[:, good], numbered_counts(0, 85_000)[:, times[good]])
    assert (np.diff(times) > 0).all()
    # After a restart the gap is timed by the host, which saw the last samples up to a batch late.
    assert np.abs(run.indices - times).max() <= 5000 * run.board.losses.restarts
    assert (np.diff(run.indices)[np.diff(times) > 1] > 1).all()
    assert run.flagged(Flag.CLICK)[-1] > run.indices[-1] - 493
    assert times[-1] == 84_999
