"""Numbers and users' text, as the page shows them."""

import math

from daemon.console.printing import clock


def elapsed(seconds: float) -> str:
    return clock(round(seconds))


def duration(seconds: float) -> str:
    if round(seconds) < 120:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def number(value: float | None) -> str:
    """About three figures, and a dash for what was not measured."""
    if value is None or not math.isfinite(value):
        return "–"
    decimals = 0 if value == 0 else sum(abs(value) < limit for limit in (100, 10, 1, 0.01))
    return f"{value:.{decimals}f}".replace("-", "−")


def p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def one_line(text: str, longest: int = 200) -> str:
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return line if len(line) <= longest else f"{line[: longest - 1]}…"
