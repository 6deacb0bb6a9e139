"""One time base, for files and live streams alike."""

import numpy as np
import pytest

from hal.files.libraries.stamped import Timeline as FileTimeline
from hal.lsl.timeline import Timeline as LiveTimeline
from hal.timebase import Timebase, counted_losses, spans, stated_losses


def sender(seed):
    """A minute with real gaps: the rate, each sample's true number, and its uneven stamp."""
    random = np.random.default_rng(seed)
    rate_hz = int(random.choice([63, 128, 250, 500, 2000]))
    numbers = np.arange(60 * rate_hz)
    packet = max(round(random.choice([0, 0.016, 0.05, 0.1]) * rate_hz), 1)
    packets = numbers // packet
    in_bursts = random.random() < 0.5  # each is stamped as its packet arrives
    late_s = random.uniform(0, random.choice([0, 0.0005, 0.02]), len(numbers))[packets]
    stamps_s = (packets * packet if in_bursts else numbers) / rate_hz + late_s
    stamps_s = random.choice([1000, 1.7e9]) + stamps_s * (1 + random.uniform(-2e-4, 2e-4))
    is_kept = np.ones(len(numbers), bool)
    for start_s in random.choice(np.arange(2, 55, 4), random.integers(5), replace=False):
        first, last = np.array([start_s, start_s + random.uniform(0.4, 3)]) * rate_hz // packet
        is_kept &= (packets < first) | (packets >= last)
    numbers, stamps_s = numbers[is_kept], stamps_s[is_kept]
    # A stray stamp right beside a gap could belong to either side of it.
    is_inside = np.convolve(np.diff(numbers, prepend=-9, append=-9) != 1, np.ones(6), "same") == 0
    for at in random.choice(np.flatnonzero(is_inside), random.integers(6)):
        stamps_s[at : at + 1] += random.choice([-1, 1]) * random.choice([0.03, 0.7, 600, 1000])
    return rate_hz, numbers, stamps_s


def from_file(rate_hz, stamps_s):
    timeline = FileTimeline(Timebase(rate_hz), stamps_s)
    return np.flatnonzero(np.isfinite(timeline.cut(stamps_s, 0, timeline.samples)))


def from_lsl(rate_hz, numbers, stamps_s, piece):
    timeline, runs = LiveTimeline(rate_hz, 1), []
    for part in (slice(at, at + piece) for at in range(0, len(numbers), piece)):
        runs += timeline.add(numbers[None, part], stamps_s[part], numbers[part][-1] / rate_hz)
    runs += timeline.disconnect(60)
    return np.concatenate([run.index + np.arange(run.length) for run in runs])


def gaps(indices):
    return np.flatnonzero(np.diff(indices) > 1).tolist()


@pytest.mark.parametrize("seed", range(200))
def test_length_is_right_and_every_real_gap_is_kept_and_none_is_invented(seed):
    rate_hz, numbers, stamps_s = sender(seed)
    indices = from_file(rate_hz, stamps_s)
    assert gaps(indices) == gaps(numbers)
    assert indices[-1] == pytest.approx(numbers[-1], rel=0.01)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("slowness", [1, 1.3], ids=["true rate", "slower than it claims"])
def test_same_stamps_give_the_same_samples_from_a_file_and_from_lsl(seed, slowness):
    rate_hz, numbers, stamps_s = sender(seed)
    stamps_s, piece = stamps_s * slowness, 7 + seed * rate_hz // 10
    assert np.array_equal(from_lsl(rate_hz, numbers, stamps_s, piece), from_file(rate_hz, stamps_s))


@pytest.mark.parametrize("off_s", [-600, 600])
@pytest.mark.parametrize("at", [2300, 2450, 2550])
def test_a_packet_of_stray_stamps_neither_makes_a_gap_nor_hides_one(off_s, at):
    numbers = np.r_[:2500, 2750:5000]
    stamps_s = numbers / 250
    stamps_s[at : at + 10] += off_s
    assert np.array_equal(from_file(250, stamps_s), numbers)


def test_steady_stamps_of_packets_are_each_believed():
    timebase, lengths = Timebase(100, 0.05, steady=True), np.array([100, 50, 100, 100])
    lost = np.append(timebase.add(np.array([0, 1.02, 3.52, 4.5]), lengths), timebase.flush())
    assert spans(lost, lengths=lengths) == [(0, slice(0, 2)), (350, slice(2, 4))]


def test_counter_shows_losses_across_its_turn():
    assert counted_losses(np.diff([250.0, 252, 2, 2, 4]), 2, 256).tolist() == [0, 2, -1, 0]


def test_stated_lags_add_up_to_a_loss():
    assert stated_losses(np.array([0, 0.8, 1.6, 2.4, 50]), 1).tolist() == [0, 0, 2, 0, 48]
