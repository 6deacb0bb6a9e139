"""Ways to carry bytes to and from the board."""

from typing import Protocol

__all__ = ["GATHER_S", "Link"]

GATHER_S = 0.05  # long enough to make reading cheap, short enough not to delay an alarm


class Link(Protocol):
    """A byte pipe, used by one thread. It reconnects by itself and raises nothing for an unplug."""

    @property
    def problem(self) -> str | None:
        """Why the link is down, with the remedy; None while it is up."""

    def read(self) -> bytes:
        """Gathers for about `GATHER_S` and returns all that came, which may be nothing.

        It takes that long while the link is down too. It may return sooner to clear a backlog.
        """

    def write(self, data: bytes) -> None:
        """Sends without waiting. What cannot be sent is dropped: the driver asks again."""

    def close(self) -> None:
        """Lets what was written go out, then frees the device."""
