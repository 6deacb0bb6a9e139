"""Keeps a BrainFlow session going, on a thread of its own because connecting can take seconds."""

import queue
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from hal.brainflow.catalogue import describe, library
from hal.brainflow.numbering import Numbering
from hal.interfaces import Block, Channel, StreamInfo

_POLL_S = 0.05
_READ_WAIT_S = 0.2
_SILENT_S = 3.0  # BrainFlow reports no error for a board that has gone; it only falls silent
_RETRY_S = 1.0
_CLOSE_WAIT_S = 3.0
_BUFFER_S = 30
_UNCOUNTED = "this board's packets are not counted, so a loss of under 0.5 s goes unseen"


@dataclass(frozen=True, slots=True)
class BrainFlowAddress:
    """Where the board is, in BrainFlow's own terms. Each kind of board needs one or two."""

    serial_port: str = ""
    mac_address: str = ""
    ip_address: str = ""
    ip_port: int = 0
    serial_number: str = ""


class BrainFlowStream:
    """Streams the named channels, or the first two. A board that is away is a `problem`."""

    def __init__(
        self, board: str, channels: Sequence[str] = (), address: BrainFlowAddress | None = None
    ) -> None:
        self._model = model = describe(board, channels)
        self.info = StreamInfo(
            model.rate_hz,
            tuple(Channel(name) for name in model.rows),
            "simulated" if model.name == "synthetic" else "live",
            warnings=() if model.counter_step else (_UNCOUNTED,),
        )
        self.problem: str | None = f"still connecting to the {model.name}"
        self._library = library()
        self._address = address or BrainFlowAddress()
        self._numbering = Numbering(model.rate_hz, model.counter_step)
        self._blocks: queue.Queue[Block] = queue.Queue(round(_BUFFER_S / _POLL_S))
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="brainflow", daemon=True)
        self._thread.start()

    def read(self) -> Block | None:
        try:
            return self._blocks.get(timeout=_READ_WAIT_S)
        except queue.Empty:
            return None

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_CLOSE_WAIT_S)

    def _run(self) -> None:
        parameters = self._library.BrainFlowInputParams()
        vars(parameters).update(asdict(self._address))
        shim = self._library.BoardShim(self._model.number, parameters)
        while not self._closing.is_set():
            try:
                self._stream(shim)
            except self._library.BrainFlowError as error:
                self.problem = self._explain(error)
            with suppress(self._library.BrainFlowError):
                shim.release_session()
            self._closing.wait(_RETRY_S)

    def _stream(self, shim: Any) -> None:
        shim.prepare_session()
        shim.start_stream(round(_BUFFER_S * self._model.rate_hz))
        self._numbering.reconnected()
        heard_at_s = time.monotonic()
        while not self._closing.wait(_POLL_S):
            data, now_s = shim.get_board_data(), time.monotonic()
            if data.size:
                self._deliver(data, now_s)
                heard_at_s, self.problem = now_s, None
            elif now_s - heard_at_s > _SILENT_S:
                self.problem = f"the {self._model.name} is silent; check its power and its range"
                return

    def _deliver(self, data: Any, now_s: float) -> None:
        uv, counters = data[list(self._model.rows.values())], data[self._model.counter_row]
        for block in self._numbering.place(uv, counters, now_s):
            with suppress(queue.Full):  # the next block's index shows the gap
                self._blocks.put_nowait(block)

    def _explain(self, error: Exception) -> str:
        cause = str(error).partition(":")[0].removesuffix("_ERROR").replace("_", " ").lower()
        return (
            f"BrainFlow cannot reach the {self._model.name} ({cause}); check its power, that no "
            "other program holds it, and [source] path or address"
        )
