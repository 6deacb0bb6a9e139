"""Rewrites the parts of the docs that are made from the code: `make docs`."""

import json
from pathlib import Path

from daemon.config.checking import TABLES
from daemon.config.keys import keys_of
from daemon.config.tables import REQUIRED_TO_RUN
from daemon.messages import INBOUND, OUTBOUND, Envelope

DOCS = Path(__file__).parents[2] / "docs"
MARKER = "<!-- Below, `make docs` writes from the code. -->\n"
_BOX_FIRST = ("bed", "source", "mqtt", "storage", "recorder", "sounder", "alarms", "supervision")


def settings():
    for table in dict.fromkeys([*_BOX_FIRST, *TABLES]):
        yield f"\n### `[{table}]`\n\n{TABLES[table].__doc__.splitlines()[0]}\n"
        yield "| Key | Default | Allowed | Meaning |\n|---|---|---|---|"
        for key in keys_of(TABLES[table]).values():
            allowed = key.allowed.replace("a number from ", "").replace(" in quotes", "")
            yield f"| `{key.name}` | {_default(table, key)} | {allowed} | {key.meaning} |"


def _default(table, key):
    if (table, key.name) in REQUIRED_TO_RUN:
        return "required"
    if key.default is None:
        return ""
    if isinstance(key.default, float):
        return f"`{key.default:g}`"
    return f"`{json.dumps(key.default, default=str)}`"


def messages():
    schemas = [model.model_json_schema() for model in (Envelope, *OUTBOUND, *INBOUND)]
    envelope, *others = schemas
    yield from _fields("Every message from a bed", envelope, skip=())
    for schema in others:
        name = schema["properties"]["type"]["const"]
        shared = envelope["properties"] if "seq" in schema["properties"] else ("schema", "type")
        yield from _fields(f"`{name}`", schema, skip=shared)
    parts = {name: part for schema in others for name, part in schema.get("$defs", {}).items()}
    del parts["AlarmInForce"]  # it has the fields of `alarm`
    for name, part in parts.items():
        yield from _fields(name, part, skip=())


def _fields(title, schema, skip):
    yield f"\n### {title}\n"
    if description := schema.get("description"):
        yield " ".join(description.split()) + "\n"
    yield "| Field | Type | Meaning |\n|---|---|---|"
    for name, field in schema["properties"].items():
        if name not in skip:
            meaning = " ".join(field.get("description", "").split()).rstrip(".")
            yield f"| `{name}` | {_type(field)} | {meaning} |"


def _type(field):
    if "anyOf" in field:
        return " or ".join(map(_type, field["anyOf"]))
    if "$ref" in field:
        name = field["$ref"].rpartition("/")[2]
        return "[alarm](#alarm)" if name == "AlarmInForce" else f"[{name}](#{name.lower()})"
    if "enum" in field or "const" in field:
        return ", ".join(f"`{value}`" for value in field.get("enum") or [field["const"]])
    if field["type"] == "array":
        return f"list of {_type(field.get('items') or field['prefixItems'][0])}"
    if field["type"] == "object":
        return f"map to {_type(field['additionalProperties'])}"
    if "maximum" in field:
        return f"{field['minimum']:g} to {field['maximum']:g}"
    return field.get("format", field["type"])


PAGES = {"configuration.md": settings, "mqtt.md": messages}


def render(name):
    written = (DOCS / name).read_text().partition(MARKER)[0]
    return written + MARKER + "\n".join(PAGES[name]()) + "\n"


if __name__ == "__main__":
    for page in PAGES:
        (DOCS / page).write_text(render(page))
