"""What only the real image can show: timing, pins, and faults of the chips around it."""

import numpy as np
import pytest

from daemon.pipeline.stages.stimulus import StimulusSettings, click_pattern
from hal import ClickPattern, Flag
from hal.protocol import Code, Result, State, encode_pattern
from tests.firmware.figures import CYCLE_BUDGET, CYCLE_US, keeps_up, stall, work_hard

STEADY = encode_pattern(ClickPattern(50, (0,)))
SSPCON1, INTCON = 0xFC6, 0xFF2


def test_a_heavy_load_fits_in_85_percent_of_the_cycles():
    assert keeps_up(CYCLE_BUDGET)


def test_the_bench_does_notice_a_lack_of_cycles():
    # Shifting and checking 12 bytes, then sending 8, cannot be done in this many.
    assert not keeps_up(500)


def test_click_edges_follow_data_ready_within_ten_microseconds(firmware):
    work_hard(firmware)
    assert 0 < firmware.board.latest_click_edge * CYCLE_US < 10
    assert 12 * 16 < firmware.board.longest_interrupt < 512


def test_the_sleep_programme_is_played_to_its_end_and_begins_again(firmware):
    pattern = click_pattern(StimulusSettings(programme="sleep"))
    firmware.start()
    firmware.do(Code.PLAY, encode_pattern(pattern))
    firmware.run_attended(pattern.length + 100)
    first, second = firmware.flagged(Flag.PROGRAMME_START)
    assert second - first == 184_320
    assert (firmware.raised(Flag.CLICK) - first).tolist() == [*pattern.clicks, 184_320]
    assert np.array_equal(firmware.flagged(Flag.CLICK), firmware.raised(Flag.CLICK))
    firmware.assert_nothing_lost()


def test_a_stall_of_39_ms_loses_nothing_wherever_it_begins(firmware):
    firmware.start()
    for phase in range(10):
        firmware.run(500 + (phase - firmware.now) % 10)
        stall(firmware, 39 * 5)
    firmware.run(500)
    firmware.assert_nothing_lost()


@pytest.mark.parametrize("samples", [250, 3000])
def test_a_longer_stall_leaves_one_exact_gap_and_the_clicks_on_time(firmware, samples):
    firmware.start(2**32 - 300)
    firmware.do(Code.PLAY, STEADY)
    stall(firmware, samples)
    firmware.run(500)
    firmware.assert_exact()
    (lost,) = [step - 1 for step in np.diff(firmware.times) if step != 1]
    assert lost == pytest.approx(samples - 200, abs=20)
    assert firmware.do(Code.KEEP_ALIVE).frames_dropped * 10 == lost
    assert set(np.diff(firmware.raised(Flag.CLICK))) == {50}


def test_a_host_that_dies_and_stops_reading_still_gets_the_outputs_stopped(firmware):
    firmware.start()
    firmware.do(Code.PLAY, STEADY)
    firmware.do(Code.CHECK_IMPEDANCE)
    died = firmware.now
    stall(firmware, 16_000)
    assert firmware.lines[died + 14_900 : died + 15_000].any()
    assert not firmware.lines[died + 15_000 :].any()
    assert firmware.do(Code.IDENTIFY).state == State.CONVERTER_READY | State.STREAMING


def generate(rig, high_samples, low_samples, cycles=3):
    """Drives the external click input. Returns the times of its rising and falling edges."""
    edges = [], []
    for _ in range(cycles):
        for level, samples, times in (1, high_samples, edges[0]), (0, low_samples, edges[1]):
            rig.board.order("external_click", level)
            times.append(rig.now)
            if samples:
                rig.run(samples)
    return edges


@pytest.mark.parametrize("width", [0, 1, 20], ids=["between two samples", "200 µs", "4 ms"])
def test_an_external_generators_pulse_is_marked_once(firmware, width):
    firmware.start()
    rising, _ = generate(firmware, width, 50)
    assert firmware.flagged(Flag.CLICK).tolist() == rising
    assert not firmware.lines.any()


def test_each_edge_of_an_external_square_wave_is_marked(firmware):
    firmware.start()
    rising, falling = generate(firmware, 50, 50)
    assert firmware.flagged(Flag.CLICK).tolist() == sorted(rising + falling)


def test_external_edges_are_not_marked_while_a_pattern_plays(firmware):
    firmware.start()
    firmware.do(Code.PLAY, STEADY)
    generate(firmware, 1, 36)
    assert set(np.diff(firmware.flagged(Flag.CLICK))) == {50}


def test_a_converter_that_resets_itself_passes_no_sample_as_good_and_is_set_up_again(firmware):
    firmware.start()
    firmware.run(33)
    reset = firmware.now
    firmware.board.order("converter_resets", 1)
    firmware.run(200)
    assert firmware.times[firmware.flags == 0].max() < reset
    assert firmware.do(Code.KEEP_ALIVE).state == State.CONVERTER_READY


def test_a_converter_that_keeps_failing_its_crc_is_set_up_again(firmware):
    firmware.start()
    firmware.board.order("converter_garbles", 50)
    firmware.run(200)
    status = firmware.do(Code.KEEP_ALIVE)
    assert (status.state, status.converter_errors) == (State.CONVERTER_READY, 50)


def test_a_different_converter_is_named_and_never_started(firmware):
    firmware.board.order("converter_id", 0x2400)
    firmware.board.order("converter_resets", 1)
    firmware.run(200)
    status = firmware.ask(Code.START, bytes(4))
    assert (status.result, status.converter_id) == (Result.NOT_NOW, 0x2400)


@pytest.mark.parametrize("register", [SSPCON1, INTCON], ids=["SPI hangs", "interrupts stop"])
def test_the_watchdog_ends_a_hang_and_the_test_current_with_it(firmware, register):
    firmware.start()
    firmware.do(Code.CHECK_IMPEDANCE)
    firmware.board.order("upset", register, 0)
    hung = firmware.now
    firmware.run(500)
    assert (firmware.raised(Flag.IMPEDANCE_TEST)[-1] - hung) / 5 == pytest.approx(64, abs=1)  # ms
    assert firmware.do(Code.IDENTIFY).state == State.CONVERTER_READY | State.WATCHDOG_RESET
