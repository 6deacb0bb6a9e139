"""Writes the little TOML that cortexd's files need: plain values, and tables of them."""

import json
from collections.abc import Mapping

Table = Mapping[str, object]


def document(comment: str, content: Table) -> str:
    """A value of None is left out. Tables must come after the plain values."""
    return "".join(f"# {line}\n" for line in comment.splitlines()) + _lines(content)


def _lines(table: Table) -> str:
    # JSON spells text, numbers and lists as TOML does, so an id such as 007 stays text.
    return "".join(
        f"\n[{key}]\n{_lines(value)}"
        if isinstance(value, Mapping)
        else f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
        for key, value in table.items()
        if value is not None
    )
