"""Units of voltage, as equipment spells them."""

import re

from hal.files.request import UNIT_OPTION

_SPELLINGS = (
    (re.compile(r"(?:u|μ|micro ?)v(?:olts?)?"), 1.0),  # both mus fold to the Greek one
    (re.compile(r"(?:m|milli ?)v(?:olts?)?"), 1e3),  # "MV" too: no electrode carries megavolts
    (re.compile(r"(?:n|nano ?)v(?:olts?)?"), 1e-3),
    (re.compile(r"v(?:olts?)?"), 1e6),
)


def microvolts_in(unit: str) -> float | None:
    """How many µV one of this unit is, or None if it is no unit of voltage."""
    folded = unit.strip().casefold()
    return next((uv for spelling, uv in _SPELLINGS if spelling.fullmatch(folded)), None)


def scale_to_microvolts(name: str, stated: str, chosen: str | None) -> float:
    """The factor for a signal. The user's choice of unit overrides the one that the file states."""
    scale = microvolts_in(chosen or stated)
    if scale is not None:
        return scale
    if chosen:
        raise ValueError(f'"{chosen}" is not a unit of voltage; use {UNIT_OPTION}')
    what = f'the unknown unit "{stated}"' if stated else "a blank unit"
    raise ValueError(f'signal "{name}" has {what}; state it with {UNIT_OPTION}')
