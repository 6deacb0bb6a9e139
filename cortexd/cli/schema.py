"""`cortexd schema`: the JSON Schema of each message, made from its model."""

import json
from argparse import Namespace
from typing import Any, Literal

from pydantic import BaseModel

from daemon.console.errors import UsageError
from daemon.messages import INBOUND, OUTBOUND

_DIALECT = "https://json-schema.org/draft/2020-12/schema"


def run(arguments: Namespace) -> int:
    schemas = dict(
        [
            *(_schema(model, "serialization") for model in OUTBOUND),
            *(_schema(model, "validation") for model in INBOUND),
        ]
    )
    if arguments.type not in (None, *schemas):
        raise UsageError(f"no message has type {arguments.type!r}; choose {', '.join(schemas)}")
    print(json.dumps(schemas[arguments.type] if arguments.type else schemas, indent=2))
    return 0


def _schema(
    model: type[BaseModel], mode: Literal["serialization", "validation"]
) -> tuple[str, dict[str, Any]]:
    schema = {"$schema": _DIALECT, **model.model_json_schema(mode=mode)}
    return model.model_fields["type"].default, schema
