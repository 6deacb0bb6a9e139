"""The baselines of the EEG's signs of ischaemia, as the patient's state stores them."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal

from pydantic import BaseModel, Field, JsonValue

from dsp.ischaemia import Memory, Sign, Site

_Row = list[Annotated[float, Field(ge=-300, le=300)]]  # in dB

_VERSION_1_LEVELS = 6  # for each channel: delta, theta, alpha, beta, muscle and hum


class _StoredSite(BaseModel):
    channels: tuple[str] | tuple[str, str]
    epochs: tuple[_Row, ...]
    signs: tuple[Sign, ...]
    frozen: _Row


class _Stored(BaseModel):
    version: Literal[1, 2]
    sites: list[_StoredSite]


def stored(names: Sequence[str], memories: Mapping[Site, Memory]) -> JsonValue:
    sites: list[JsonValue] = [
        {
            "channels": [names[n] for n in site],
            "epochs": [[*row] for row in memory.epochs],
            "signs": [sign.value for sign in memory.signs],
            "frozen": [*memory.frozen],
        }
        for site, memory in memories.items()
    ]
    return {"version": 2, "sites": sites}


def recalled(names: Sequence[str], value: JsonValue) -> dict[Site, Memory]:
    """Raises ValueError if it is damaged, or is not that of these channels."""
    found = _Stored.model_validate(value)
    if {site.channels[0] for site in found.sites if len(site.channels) == 1} != set(names):
        raise ValueError("the baseline is that of other channels")
    memories = {}
    for site in found.sites:
        *epochs, frozen = (
            _with_upper_beta(row, len(site.channels)) if found.version == 1 and row else row
            for row in (*site.epochs, site.frozen)
        )
        memories[tuple(map(names.index, site.channels))] = Memory((*epochs,), site.signs, frozen)
    return memories


def _with_upper_beta(row: list[float], channels: int) -> list[float]:
    """Version 1 lacks that band. It lies between beta and muscle, and so does its level."""
    migrated = []
    for first in range(0, channels * _VERSION_1_LEVELS, _VERSION_1_LEVELS):
        levels = row[first : first + _VERSION_1_LEVELS]
        *_, beta, muscle, _hum = levels
        migrated += [*levels, (beta + muscle) / 2]
    return migrated + row[channels * _VERSION_1_LEVELS :]
