"""The suppression detector's memory, as the patient's state stores it."""

from collections.abc import Sequence

from pydantic import BaseModel, JsonValue, TypeAdapter

from dsp.suppression import ChannelMemory


class _Stored(BaseModel):
    alive: bool = False
    flat: bool = False
    floor: float | None = None  # release 0.2.0 stored the level of a flat EEG, in place of `flat`


_BY_CHANNEL = TypeAdapter(dict[str, _Stored])


def stored(names: Sequence[str], memory: Sequence[ChannelMemory]) -> JsonValue:
    channels = zip(names, memory, strict=True)
    return {name: {"alive": own.alive, "flat": own.flat} for name, own in channels}


def recalled(names: Sequence[str], value: JsonValue) -> list[ChannelMemory]:
    """A channel whose memory cannot be read starts as for a new patient."""
    try:
        found = _BY_CHANNEL.validate_python(value)
    except ValueError:
        found = {}
    channels = (found.get(name, _Stored()) for name in names)
    return [ChannelMemory(own.alive, own.flat or own.floor is not None) for own in channels]
