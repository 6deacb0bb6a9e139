"""The bedside daemon. Its public face is the `cortexd` command and `daemon.messages`."""

__version__ = "0.3.0"

__all__ = ["__version__", "messages"]
