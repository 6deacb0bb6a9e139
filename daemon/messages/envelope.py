"""The fields that every message from a bed carries."""

from datetime import datetime
from typing import Annotated, Literal, TypedDict

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"

Name = Annotated[str, Field(pattern=NAME_PATTERN)]
Mode = Literal["live", "simulated", "replay"]


class Model(BaseModel):
    """Unknown fields are ignored, so that a reader outlives the release it was written for."""

    model_config = ConfigDict(
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class Header(TypedDict):
    """The envelope as keyword arguments: `Metrics(**header, channels=...)`."""

    bed: str
    boot: str
    seq: int
    t: float
    time: datetime
    mode: Mode


class Envelope(Model):
    schema_version: Literal[1] = Field(default=1, alias="schema")
    type: str
    bed: Name
    """The `[bed] id`, as in the topic."""
    boot: Name
    """An id for this run of the daemon."""
    seq: int = Field(ge=0)
    """Counts the messages of one boot. `boot` and `seq` together identify a message."""
    t: float
    """Seconds of signal since the start."""
    time: AwareDatetime
    """UTC, by the box's clock."""
    mode: Mode
    """Only `live` is a patient."""
