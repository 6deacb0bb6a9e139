"""Finds the valid frames in a stream of bytes that may be damaged anywhere."""

from itertools import groupby

from hal.protocol.frames import (
    FRAME_BYTES,
    SYNC,
    Samples,
    Status,
    decode_samples,
    decode_status,
    is_status,
    is_valid,
)


class Decoder:
    """Bytes in, in pieces of any size; samples and statuses out, in the order they were sent."""

    def __init__(self) -> None:
        self.bytes_skipped = 0
        self._unread = b""

    def feed(self, data: bytes) -> list[Samples | Status]:
        found: list[Samples | Status] = []
        for are_statuses, frames in groupby(self._valid_frames(self._unread + data), is_status):
            if are_statuses:
                found += map(decode_status, frames)
            else:
                found += decode_samples(frames)
        return found

    def _valid_frames(self, data: bytes) -> list[bytes]:
        frames, at, last_start = [], 0, len(data) - FRAME_BYTES
        while 0 <= (start := data.find(SYNC, at)) <= last_start:
            frame = data[start : start + FRAME_BYTES]
            if is_valid(frame):
                frames.append(frame)
                at = start + FRAME_BYTES
            else:
                at = start + 1  # a real frame may begin inside a false one
        self._unread = data[max(at, last_start + 1) :]
        self.bytes_skipped += len(data) - len(self._unread) - FRAME_BYTES * len(frames)
        return frames
