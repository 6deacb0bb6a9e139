"""Sample blocks in, messages out: the one pipeline behind run, demo, replay and report."""
