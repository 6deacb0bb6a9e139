"""Whether a bed is there, judged by its heartbeat."""

from collections import deque
from datetime import datetime, timedelta
from typing import Literal

from daemon.messages import Status

State = Literal["online", "standby", "waiting", "offline", "lost"]

ALIVE = ("online", "standby")
GONE = ("offline", "lost")

# A second short of 15, so that the page shows it by then.
QUIET_S = 14


class Presence:
    """A bed is `waiting` until it gives proof of life, and `lost` when that is overdue."""

    def __init__(self, now_s: float, state: State = "waiting") -> None:
        self.boot: str | None = None
        self.booted_s = now_s
        self.heard_at: datetime | None = None  # by the box's clock
        self._reported: State = "online" if state == "waiting" else state
        self._proven = False
        self._overdue_s = now_s if state in GONE else now_s + QUIET_S
        self._clock: tuple[datetime, float] | None = None
        self._earlier_boots: deque[str] = deque(maxlen=8)
        self._contested_until_s = now_s

    def state(self, now_s: float) -> State:
        if self._reported in GONE:
            return self._reported
        if now_s >= self._overdue_s:
            return "lost"
        return self._reported if self._proven else "waiting"

    def contested(self, now_s: float) -> bool:
        """Whether two boxes are taking turns under this bed's name."""
        return now_s < self._contested_until_s

    def box_time(self, now_s: float) -> datetime | None:
        if self._clock is None:
            return None
        time, read_s = self._clock
        return time + timedelta(seconds=now_s - read_s)

    def hear(self, status: Status, retained: bool, now_s: float) -> None:
        if status.boot in self._earlier_boots and status.boot != self.boot:
            # A broker may take a while to notice that the run before this one has died.
            if status.state in GONE and self.state(now_s) in ALIVE:
                return
            if status.state in ALIVE and not retained:
                self._contested_until_s = now_s + QUIET_S
        self._follow(status.boot, now_s)
        self._reported = status.state
        if status.state != "lost":  # a will's time is that of its connection
            self.heard_at = status.time
        if status.state in GONE:
            self._overdue_s = now_s
        elif not retained:
            self._clock = (status.time, now_s)
            self.prove(now_s)

    def prove(self, now_s: float) -> None:
        if self._reported not in GONE:
            self._proven, self._overdue_s = True, now_s + QUIET_S

    def doubt(self) -> None:
        self._proven = False

    def _follow(self, boot: str, now_s: float) -> None:
        if boot != self.boot:
            if self.boot:
                self._earlier_boots.append(self.boot)
            self.boot, self.booted_s, self._clock = boot, now_s, None
