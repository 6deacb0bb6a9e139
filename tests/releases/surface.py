"""Lists everything that users' programs may rely on, a line each."""

import argparse
import dataclasses
import enum
import importlib
import inspect
import re
import tomllib
from pathlib import Path

from cortexd.cli.parser import build_parser
from daemon.alarms.table import Condition
from daemon.config.checking import TABLES
from daemon.config.keys import keys_of
from daemon.config.retired import RETIRED
from daemon.messages import INBOUND, OUTBOUND
from dsp.window import Quality
from station.cli.parser import make_parser
from station.web.orders import Order

ROOT = Path(__file__).parents[2]


def surface():
    parts = _commands, _config, _messages, _routes, _python, _extras
    return sorted({line for part in parts for line in part()})


def _commands():
    yield from _arguments(build_parser(), "cortexd")
    yield from _arguments(make_parser(), "cortexd station")


def _arguments(parser, command):
    yield f"command {command}"
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                yield from _arguments(child, f"{command} {name}")
            continue
        for flag in action.option_strings or [action.metavar or action.dest]:
            yield f"argument {command} {flag}"
            yield from (f"argument {command} {flag} {each}" for each in action.choices or ())


def _config():
    yield from (f"key {table} {key}" for table, key in RETIRED)
    for table, settings in TABLES.items():
        for key in keys_of(settings).values():
            yield f"key {table} {key.name}"
            yield from (f"key {table} {key.name} {choice}" for choice in key.choices)


def _messages():
    for model, route in (OUTBOUND | INBOUND).items():
        yield f"topic {route.leaf} qos={route.qos} retain={route.retain}"
        yield from _fields(f"field {route.leaf}", model.model_json_schema())
    yield from (f"condition {condition}" for condition in Condition)
    yield from (f"quality {quality}" for quality in Quality)


def _fields(path, schema, definitions=None):
    """Each field, at any depth, with each type and each fixed value that it can take."""
    definitions = definitions or schema.get("$defs")
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    if "type" in schema:
        yield f"{path} : {schema['type']}"
    for value in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"{path} = {value}"
    inner = [schema.get("items"), schema.get("additionalProperties")]
    parts = [(f"{path} {name}", part) for name, part in schema.get("properties", {}).items()]
    parts += [(f"{path} *", part) for part in inner if isinstance(part, dict)]
    parts += [(path, part) for part in schema.get("anyOf", [])]
    for name, part in parts:
        yield from _fields(name, part, definitions)


def _routes():
    for source in (ROOT / "station").rglob("*.py"):
        for method, path in re.findall(r'router\.add_(\w+)\("([^"]+)"', source.read_text()):
            yield f"route {method} {path}"
    yield from _fields("order", Order.model_json_schema())


def _python():
    for package in ("cortexd", "daemon", "daemon.messages", "hal"):
        module = importlib.import_module(package)
        for name in module.__all__:
            yield f"python {package}.{name}"
            yield from (f"python {package}.{name}{part}" for part in _parts(getattr(module, name)))


def _parts(thing):
    if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
        for place, name in enumerate(inspect.signature(thing).parameters):
            yield f" argument {place} {name}"
    if isinstance(thing, enum.EnumMeta):
        yield from (f".{member.name} = {member.value}" for member in thing)
    elif inspect.isclass(thing):
        for name, member in vars(thing).items():
            if not name.startswith(("_", "model_")):
                yield f".{name}"
                yield from (f".{name}{part}" for part in _parts(member))


def _extras():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    yield from (f"extra {name}" for name in project["optional-dependencies"])
