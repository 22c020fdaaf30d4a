"""Whole processes: the default beam run beside importing scipy.stats, and peak memory against the draws.

    python benchmarks/process.py

Needs Linux or macOS, which report a child's peak memory.
"""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

BEAM = [
    str(Path(sys.executable).with_name("histsim")),
    "run",
    str(Path(__file__).parents[1] / "formulas/beam.hsim"),
]


def measure(command):
    """Seconds and peak megabytes."""
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, child.returncode, usage = os.wait4(child.pid, 0)
    if child.returncode:
        raise SystemExit(f"failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def main():
    commands = {
        "`histsim run beam.hsim`": BEAM,
        "`import scipy.stats`": [sys.executable, "-c", "import scipy.stats"],
    }
    rounds = [[measure(command)[0] for command in commands.values()] for _ in range(9)]
    ours, peer = (statistics.median(times) for times in zip(*rounds, strict=True))
    print("| whole process | median seconds | ratio |\n|---|---:|---:|")
    for name, seconds in zip(commands, (ours, peer), strict=True):
        print(f"| {name} | {seconds:.2f} | {seconds / peer:.2f} |")
    print("\n| draws of the beam | seconds | peak MB |\n|---|---:|---:|")
    for samples in ("1e7", "1e10"):
        seconds, megabytes = measure([*BEAM, "--samples", samples])
        print(f"| {samples} | {seconds:.1f} | {megabytes:.0f} |")


if __name__ == "__main__":
    main()
