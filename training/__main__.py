"""`make train`."""

import argparse

from training import depth

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Fits the depth index's networks.")
    parser.add_argument("--held-out-only", action="store_true", help="leave those that ship alone")
    depth.train(parser.parse_args().held_out_only)
