"""`cortexd check-config`: every problem of a config file, at once."""

from argparse import Namespace

from daemon.config import ConfigError, load
from daemon.console.errors import UsageError
from daemon.mqtt.credentials import check_credentials
from daemon.sources import open_source
from hal import SourceError


def run(arguments: Namespace) -> int:
    config = load(arguments.file)
    problems = []
    try:
        check_credentials(config.mqtt)
    except UsageError as error:
        problems.append(str(error))
    try:
        if config.source.kind == "file":  # a device may be unplugged, or held by the daemon
            open_source(config.source).close()
    except SourceError as error:
        problems.append(f"[source] path: {error}")
    if problems:
        raise ConfigError(arguments.file, *problems)
    nodes = " or ".join(map(str, config.mqtt.nodes))
    print(
        f"{arguments.file}: OK. Bed {config.bed.id}, source {config.source.kind}, "
        f"broker {nodes} {'with' if config.mqtt.uses_tls else 'without'} TLS."
    )
    return 0
