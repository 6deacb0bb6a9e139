"""The bedside daemon. Its public face is the `cortexd` command and `daemon.messages`."""

__all__ = ["messages"]
