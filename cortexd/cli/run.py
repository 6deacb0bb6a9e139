"""`cortexd run`: the daemon."""

from argparse import Namespace

from daemon.live.service import Service


def run(arguments: Namespace) -> int:
    Service(arguments.config).run()
    return 0
