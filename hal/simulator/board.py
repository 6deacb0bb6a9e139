"""A model of the board and its firmware: commands in, wire frames out."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from hal.interfaces import Flag
from hal.protocol import (
    CHANNELS,
    COUNTER_MODULUS,
    FRAME_SAMPLES,
    HOST_QUIET_SAMPLES,
    IMPEDANCE_TEST_SAMPLES,
    PROTOCOL_VERSION,
    Code,
    Command,
    CommandParser,
    Result,
    Samples,
    State,
    Status,
    decode_pattern,
    encode_samples,
    encode_status,
)

# Given the click and test-current lines, sample by sample, the converter's counts.
Converter = Callable[[NDArray[np.bool_], NDArray[np.bool_]], NDArray[np.int32]]

_FIRMWARE_VERSION = (1, 0, 0)
_CONVERTER_ID = 0x2200
_COMMAND_PAUSE_SAMPLES = 256
_TALLY_MODULUS = 2**16
_ARGUMENT_BYTES: dict[int, int] = {**dict.fromkeys(Code, 0), Code.START: 4}


class BoardModel:
    """The board from one reset to the next. Time passes only in `run`."""

    def __init__(self, converter: Converter) -> None:
        self.converter_works = True
        self.converter_garbles = False  # the first sample of each run
        self._converter = converter
        self._parser = CommandParser()
        self._converter_errors = self._frames_dropped = 0
        self._since_command = self._since_byte = 0
        self._pattern_at = 0
        self._halt(counter=0)

    def receive(self, data: bytes) -> bytes:
        """Obeys the host, and returns the answers."""
        self._since_byte = 0
        return b"".join(self._answer(command) for command in self._parser.feed(data))

    def run(self, samples: int, room_frames: int | None = None) -> bytes:
        """Lets time pass, and returns the frames finished: as many as there is room for."""
        if not self.converter_works:
            self._halt(self._counter)
        flags = self._drive_outputs(samples)
        counts = self._converter(flags & Flag.CLICK > 0, flags & Flag.IMPEDANCE_TEST > 0)
        if self.converter_garbles:
            counts[0, 0] = ~counts[0, 0]
            flags[0] |= Flag.CONVERTER_ERROR
            self._converter_errors += 1
        self._since_byte += samples
        if self._since_byte >= _COMMAND_PAUSE_SAMPLES:
            self._parser.abandon()
        return self._frame(counts, flags, room_frames) if self._streaming else b""

    @property
    def _counter(self) -> int:
        return (self._unsent.counter + len(self._unsent)) % COUNTER_MODULUS

    def _halt(self, counter: int) -> None:
        self._streaming = False
        self._unsent = Samples(counter, np.empty((CHANNELS, 0), np.int32), np.empty(0, np.uint8))
        self._end_outputs()

    def _end_outputs(self) -> None:
        self._pattern_length = self._test_left = 0
        self._clicks = np.empty(0, np.int64)

    def _drive_outputs(self, samples: int) -> NDArray[np.uint8]:
        flags = np.zeros(samples, np.uint8)
        allowed = flags[: max(HOST_QUIET_SAMPLES - self._since_command, 0)]
        if self._pattern_length:
            self._play(allowed)
        allowed[: self._test_left] |= np.uint8(Flag.IMPEDANCE_TEST)
        self._test_left = max(self._test_left - samples, 0)
        self._since_command += samples
        if self._since_command >= HOST_QUIET_SAMPLES:
            self._end_outputs()
        return flags

    def _play(self, flags: NDArray[np.uint8]) -> None:
        for start in range(-self._pattern_at, len(flags), self._pattern_length):
            clicks = self._clicks + start
            flags[clicks[(clicks >= 0) & (clicks < len(flags))]] = Flag.CLICK
            if 0 <= start < len(flags):
                flags[start] |= Flag.PROGRAMME_START
        self._pattern_at = (self._pattern_at + len(flags)) % self._pattern_length

    def _frame(
        self, counts: NDArray[np.int32], flags: NDArray[np.uint8], room_frames: int | None
    ) -> bytes:
        held = self._unsent
        samples = Samples(
            held.counter, np.hstack([held.counts, counts]), np.hstack([held.flags, flags])
        )
        frames = len(samples) // FRAME_SAMPLES
        kept = frames if room_frames is None else min(frames, room_frames)
        self._frames_dropped += frames - kept
        self._unsent = samples[frames * FRAME_SAMPLES :]
        return encode_samples(samples[: kept * FRAME_SAMPLES])

    def _answer(self, command: Command) -> bytes:
        self._since_command = 0
        result = self._obey(command)
        state = (
            State.CONVERTER_READY * self.converter_works
            | State.STREAMING * self._streaming
            | State.PLAYING * (self._pattern_length > 0)
            | State.TESTING * (self._test_left > 0)
        )
        return encode_status(
            Status(
                self._counter,
                PROTOCOL_VERSION,
                command.code,
                command.tag,
                result,
                State(state),
                *_FIRMWARE_VERSION,
                converter_id=_CONVERTER_ID * self.converter_works,
                converter_errors=self._converter_errors % _TALLY_MODULUS,
                frames_dropped=self._frames_dropped % _TALLY_MODULUS,
                corrupt_commands=self._parser.corrupt % _TALLY_MODULUS,
            )
        )

    def _obey(self, command: Command) -> Result:
        if command.code not in _ARGUMENT_BYTES:
            return Result.UNKNOWN_COMMAND
        if command.code == Code.PLAY:
            return self._load(command.argument)
        if len(command.argument) != _ARGUMENT_BYTES[command.code]:
            return Result.BAD_ARGUMENT
        if command.code == Code.START:
            return self._start(int.from_bytes(command.argument))
        if command.code == Code.CHECK_IMPEDANCE:
            return self._begin_test()
        if command.code == Code.STOP:
            self._halt(self._counter)
        return Result.DONE

    def _start(self, counter: int) -> Result:
        if not self.converter_works:
            return Result.NOT_NOW
        self._halt(counter)
        self._streaming = True
        return Result.DONE

    def _load(self, argument: bytes) -> Result:
        try:
            pattern = decode_pattern(argument)
        except ValueError:
            return Result.BAD_ARGUMENT
        if not self._streaming:
            return Result.NOT_NOW
        self._pattern_length, self._pattern_at = pattern.length, 0
        self._clicks = np.array(pattern.clicks, np.int64)
        return Result.DONE

    def _begin_test(self) -> Result:
        if self._test_left or not self._streaming:
            return Result.NOT_NOW
        self._test_left = IMPEDANCE_TEST_SAMPLES
        return Result.DONE
