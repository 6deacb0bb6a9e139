"""What one check found, and what to do about it."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Self


class Outcome(StrEnum):
    OK = "ok"
    SKIP = "skip"
    WARN = "WARN"
    FAIL = "FAIL"


@dataclass(frozen=True, slots=True)
class Verdict:
    outcome: Outcome
    found: str
    remedy: str = ""

    @classmethod
    def ok(cls, found: str) -> Self:
        return cls(Outcome.OK, found)

    @classmethod
    def skip(cls, why: str) -> Self:
        return cls(Outcome.SKIP, why)

    @classmethod
    def warn(cls, found: str, remedy: str) -> Self:
        return cls(Outcome.WARN, found, remedy)

    @classmethod
    def fail(cls, found: str, remedy: str) -> Self:
        return cls(Outcome.FAIL, found, remedy)

    @classmethod
    def problem(cls, text: str, otherwise: str) -> Self:
        """From the "cause; remedy" that errors here are written as."""
        cause, _, remedy = text.partition("; ")
        return cls.fail(cause, remedy or otherwise)
