"""What runs on the bedside box. Its public face is `daemon.messages`."""

__version__ = "0.3.0"

__all__ = ["__version__", "messages"]
