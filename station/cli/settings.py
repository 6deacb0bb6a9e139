"""The station's settings, from its flags and from the file that `--config` names."""

import json
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from daemon.console.errors import UsageError
from daemon.files import read_at_most

MAX_FILE_BYTES = 65_536

_Path = Annotated[Path, Field(strict=False)]


class Settings(BaseModel):
    """A key is its flag's name, with underscores."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)

    bed: list[str] = ["*"]
    expect: list[str] = []
    state: _Path | None = None
    max_trends_mb: int = Field(default=2000, ge=10, le=1_000_000)
    host: str = "127.0.0.1"
    port: int | None = None
    fallbacks: list[str] = []
    tls: bool | None = None
    ca_file: _Path | None = None
    username: str | None = None
    password_file: _Path | None = None
    cert_file: _Path | None = None
    key_file: _Path | None = None
    listen: str = "127.0.0.1:8080"
    page_password_file: _Path | None = None
    page_cert_file: _Path | None = None
    page_key_file: _Path | None = None
    webhook: str | None = Field(default=None, repr=False)
    webhook_after: float = Field(default=120, ge=0, le=3600)


def flag(key: str) -> str:
    return "--fallback" if key == "fallbacks" else f"--{key.replace('_', '-')}"


def gather(config: Path | None, flags: dict[str, Any]) -> Settings:
    """`flags` override the file, in which a relative path counts from the file's folder."""
    stored = _read(config) if config else {}
    try:
        return Settings(**stored | flags)
    except ValidationError as error:
        key, why = _complaint(error)
        raise UsageError(f"{flag(key)}: {why}") from None


def parse(content: bytes) -> Settings:
    """Raises ValueError, with a reason that quotes no value."""
    try:
        text = content.decode(json.detect_encoding(content))
        return Settings.model_validate(tomllib.loads(text))
    except UnicodeError:
        raise ValueError("is not text; save it as UTF-8") from None
    except RecursionError:
        raise ValueError("is nested too deeply; it needs only keys and lists") from None
    except ValidationError as error:
        raise ValueError(": ".join(_complaint(error))) from None


def _read(path: Path) -> dict[str, Any]:
    try:
        settings = parse(read_at_most(path, MAX_FILE_BYTES))
    except ValueError as error:
        raise UsageError(f"{path}: {error}") from None
    given = settings.model_dump(exclude_unset=True)
    return {key: path.parent / v if isinstance(v, Path) else v for key, v in given.items()}


def _complaint(error: ValidationError) -> tuple[str, str]:
    first = error.errors()[0]
    key = str(first["loc"][0])
    if first["type"] != "extra_forbidden":
        return key, first["msg"].removeprefix("Input ")
    guesses = get_close_matches(key, Settings.model_fields, 1)
    return repr(key[:60]), "unknown key" + "".join(f'; did you mean "{g}"?' for g in guesses)
