"""Writes the TOML files of a ward's folder."""

from collections.abc import Mapping

import tomli_w

Table = Mapping[str, object]


def document(comment: str, content: Table) -> str:
    return "".join(f"# {line}\n" for line in comment.splitlines()) + tomli_w.dumps(content)
