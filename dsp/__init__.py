"""Signal processing: arrays in, typed results out. No I/O, clocks, threads or logging."""
