"""The alarm events that the broker has yet to confirm, oldest first."""

import threading
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

MOST_DUE = 20_000
_PATIENCE_S = 2.0  # an alarm waits this long for a slow disk, and then goes without it


@dataclass(slots=True, eq=False)
class Entry:
    body: bytes
    due: bool
    position: int | None = None  # in the journal, once it has one
    stored: bool = False
    made_s: float = field(default_factory=time.monotonic)

    @property
    def overdue(self) -> bool:
        return not self.stored and time.monotonic() - self.made_s > _PATIENCE_S


class Outbox:
    """Shared by the monitor loop, the journal's thread and the connection's."""

    def __init__(self) -> None:
        self.changed = threading.Event()
        self._lock = threading.Lock()
        self._entries: deque[Entry] = deque()

    def __len__(self) -> int:
        return len(self._entries)

    def add(self, entry: Entry) -> None:
        """Past the limit, an event stays due in the journal and goes out after the next start."""
        with self._lock:
            if len(self._entries) < MOST_DUE:
                self._entries.append(entry)

    def add_older(self, entries: Iterable[Entry]) -> None:
        with self._lock:
            self._entries = deque([*entries, *self._entries])
        self.changed.set()

    def next(self) -> Entry | None:
        with self._lock:
            entry = self._entries[0] if self._entries else None
        return entry if entry and (entry.stored or entry.overdue) else None

    def remove(self, entry: Entry) -> None:
        with self._lock:
            self._entries.remove(entry)
