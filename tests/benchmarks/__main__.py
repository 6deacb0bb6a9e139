"""`make bench`: prints the tables of docs/performance.md, missed targets too."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

from daemon.config import load
from tests.benchmarks import analyses, commands
from tests.benchmarks.peers import MAKERS, alias_rejection_db
from tests.support.processes import CORTEXD, toml
from tests.support.tables import table


def simulate(path, seconds):
    options = ["--out", path, "--seconds", seconds, "--programme", "anaesthesia"]
    commands.cost_of(*CORTEXD, "simulate", "anaesthesia", *options)
    return path


def measure(folder, seconds, latency_s):
    hour, wire, config = simulate(folder / "1.bdf", seconds), folder / "wire", folder / "all.toml"
    config.write_text(toml(commands.EVERYTHING_ON))
    commands.write_wire(hour, wire)

    arguments = "replay", hour, "--json", "--config", config
    command, old_command = (*CORTEXD, *arguments), commands.release_command(folder / "release")
    metered, old = commands.Metered(*command), commands.Metered(*old_command, *arguments)
    peers = analyses.peers_cpu_s(hour, metered, old)
    replay, release = metered.cost(), old.cost()
    live = commands.live_cost(folder, wire, seconds, metered := commands.Metered(*command))
    beside_live = metered.cost()
    rows = ((n, f"{peers[n]:.2f}", f"{alias_rejection_db(MAKERS[n]):.0f}") for n in MAKERS)
    table(["The peers' job", "CPU, s", "Alias rejection, dB"], rows)

    parts, window_s = analyses.pipeline_cpu_s(hour, load(config, to_run=False))
    parts["frame decoding (live only)"] = analyses.decoding_cpu_s(wire)
    table(["Part", "CPU, s"], ((name, f"{spent:.2f}") for name, spent in parts.most_common()))

    floor = commands.cost_of(sys.executable, "-c", "import scipy.signal")
    long = simulate(folder / "10.bdf", 10 * seconds)
    tenfold = commands.cost_of(*CORTEXD, "replay", long, "--json", "--config", config)
    costs = {"`import scipy.signal`": floor, "`replay --json`": replay}
    costs[f"`replay --json` of `{commands.RELEASE}`"] = release
    costs |= {"`run`": live, "`replay --json`, in step with `run`": beside_live}
    costs["`replay --json`, ten times as long"] = tenfold
    rows = ((name, f"{cost.cpu_s:.1f}", f"{cost.peak_mb:.0f}") for name, cost in costs.items())
    table(["Process", "CPU, s", "Peak memory, MB"], rows)

    delays_s, load_share = commands.real_time(folder, wire, latency_s, seconds)
    print(f"\nIn real time, `run` takes {100 * load_share:.1f} % of one core.")
    return [
        ("The peers' job, against BrainFlow", peers["cortexd"] / peers["BrainFlow"], 0.25, "×"),
        ("Every analysis, against the last release", replay.cpu_s / release.cpu_s, 0.75, "×"),
        ("Every analysis, against MNE's band powers", replay.cpu_s / peers["MNE"], 1, "×"),
        ("The live daemon, against replay", live.cpu_s / beside_live.cpu_s, 1.5, "×"),
        ("Memory of `run`, against `import scipy.signal`", live.peak_mb / floor.peak_mb, 1.5, "×"),
        ("Ten times the signal: time", tenfold.cpu_s / replay.cpu_s, 10.5, "×"),
        ("Ten times the signal: memory", tenfold.peak_mb / replay.peak_mb, 1.1, "×"),
        ("Slowest window, 99.9th percentile", 100 * np.percentile(window_s, 99.9), 5, "%"),
        ("End of window to subscriber, 99th", 1000 * np.percentile(delays_s, 99), 100, "ms"),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=60, help="of signal")
    parser.add_argument("--latency-s", type=int, default=200, help="of the real-time run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        results = measure(Path(folder), 60 * arguments.minutes, arguments.latency_s)
    rows = (
        (name, f"{got:.3g} {unit}", f"{most:g} {unit}", "met" if got <= most else "**missed**")
        for name, got, most, unit in results
    )
    table(["Measure", "Result", "Target, at most", ""], rows)


main()
