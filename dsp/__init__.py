"""Signal processing: arrays in, typed results out. No I/O, clocks, threads or logging.

No name here is public: the results reach users as `daemon.messages`.
"""

__all__: list[str] = []
