"""Time and peak memory of `histsim anthill` with its plot, beside plain sampling of the same file.

    python benchmarks/anthill.py

Needs Linux or macOS, which report a child's peak memory.
"""

import sys
import tempfile
from pathlib import Path

from process import measure

HISTSIM = str(Path(sys.executable).with_name("histsim"))
COLUMN = str(Path(__file__).parents[1] / "examples/anthill/column.hsim")


def main():
    print("| draws | anthill, seconds | ratio to `histsim run` | peak MB |\n|---|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        picture = ["--x", "N", "--y", "M", "--plot", str(Path(folder, "anthill.png"))]
        for samples in ("1e7", "1e8", "1e9"):
            plain, _ = measure([HISTSIM, "run", COLUMN, "--samples", samples])
            seconds, megabytes = measure([HISTSIM, "anthill", COLUMN, "--samples", samples, *picture])
            print(f"| {samples} | {seconds:.1f} | {seconds / plain:.1f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
