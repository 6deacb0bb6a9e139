"""The running daemon: the monitor loop, and everything around it that has a clock or a thread."""
