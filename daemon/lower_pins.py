"""Forwards the `ExecStopPost` line of release 0.1.0's unit."""

import runpy

if __name__ == "__main__":
    runpy.run_module("daemon.live.lower_pins", run_name="__main__")
