"""The one TOML file: its tables, and how it is read and checked."""

from daemon.config.loading import ConfigError, load
from daemon.config.tables import Config

__all__ = ["Config", "ConfigError", "load"]
