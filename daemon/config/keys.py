"""One key of a table: what it allows, in code and in words."""

import json
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Annotated, Any, get_type_hints

from pydantic import ConfigDict, Field, TypeAdapter

from daemon.messages.envelope import NAME_PATTERN

_STRICT = ConfigDict(strict=True, allow_inf_nan=False)
_NOUNS = {
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "string": "text in quotes",
}


@dataclass(frozen=True, slots=True)
class Key:
    name: str
    default: object
    meaning: str
    annotation: Any

    def parse(self, value: object) -> object:
        """The TOML value as the setting's type. Raises ValueError if it is not allowed."""
        if isinstance(value, str) and "\0" in value:
            raise ValueError("holds a NUL")
        # Strict JSON takes a list for a tuple and text for a path, but never "3" for a number.
        parsed = self._adapter().validate_json(json.dumps(value, default=lambda _: {}))
        if isinstance(parsed, Path) and not value:
            raise ValueError("is an empty path")
        return parsed

    @property
    def allowed(self) -> str:
        return _in_words(self._schema())

    @property
    def choices(self) -> list[str]:
        return [str(choice) for choice in self._schema().get("enum", [])]

    def _adapter(self) -> TypeAdapter[object]:
        return TypeAdapter(self.annotation, config=_STRICT)

    def _schema(self) -> dict[str, Any]:
        schema = self._adapter().json_schema()
        options = [*schema.get("$defs", {}).values(), *schema.get("anyOf", []), schema]
        return next(option for option in options if option.get("type") != "null")


@cache
def keys_of(table: type) -> dict[str, Key]:
    hints = get_type_hints(table, include_extras=True)
    return {
        f.name: Key(
            f.name,
            f.default,
            f.metadata["description"].rstrip("."),
            Annotated[hints[f.name], Field(ge=f.metadata.get("ge"), le=f.metadata.get("le"))],
        )
        for f in fields(table)
    }


def _in_words(schema: dict[str, Any]) -> str:
    if choices := schema.get("enum"):
        *others, last = map(json.dumps, choices)
        return f"{', '.join(others)} or {last}" if others else last
    if schema.get("pattern") == NAME_PATTERN:
        return "up to 64 letters, digits, dots, dashes or underscores, led by a letter or digit"
    if schema.get("format") == "path":
        return "a path in quotes"
    if schema.get("type") == "array":
        items = schema.get("items") or schema["prefixItems"][0]
        return f"a list, each item {_in_words(items)}"
    noun = _NOUNS[schema["type"]]
    if "minimum" in schema and "maximum" in schema:
        return f"{noun} from {schema['minimum']:.10g} to {schema['maximum']:.10g}"
    return noun
