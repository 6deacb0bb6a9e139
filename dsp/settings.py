"""Declares a setting once: the TOML check and the reference page are both made from it."""

from dataclasses import field
from typing import TypeVar

_T = TypeVar("_T")


def setting(default: _T, meaning: str, low: float | None = None, high: float | None = None) -> _T:
    """A dataclass field with its meaning and, for a number, its safe range."""
    limits = {name: limit for name, limit in (("ge", low), ("le", high)) if limit is not None}
    return field(default=default, metadata={"description": meaning, **limits})
