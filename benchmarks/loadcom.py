"""LoadCom on large tables: whole processes, beside trying every subset of a few loads.

python benchmarks/loadcom.py
"""

import itertools
import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HISTSIM = str(Path(sys.executable).with_name("histsim"))
PSI0 = {"office": 0.7, "storage": 1.0, "snow": 0.5, "wind": 0.6}
HISTOGRAMS = {"permanent": "Dead1", "office": "Long1", "storage": "Long1", "snow": "Short1", "wind": "Short1"}
EFFECTS = ("N", "Vy", "Vz", "T", "My", "Mz")


def random_loads(count):
    rng = random.Random(count)
    categories = itertools.islice(itertools.cycle(HISTOGRAMS), count)
    return [(category, [round(rng.uniform(-50, 100), 2) for _ in EFFECTS]) for category in categories]


def written(loads, path):
    lines = [f"name,category,histogram,factor,{','.join(EFFECTS)}"]
    for number, (category, effects) in enumerate(loads):
        lines.append(f"L{number},{category},{HISTOGRAMS[category]},1.5,{','.join(map(str, effects))}")
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def timed(*words):
    """The median seconds of a whole process, and its results."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        output = subprocess.run(
            [HISTSIM, "loadcom", *words, "--json"], capture_output=True, check=True
        ).stdout
        times.append(time.perf_counter() - start)
    return statistics.median(times), json.loads(output)["results"]


def greatest_by_subsets(loads):
    """The first effect's greatest value by 6.10."""
    permanent = sum(max(e[0], 1.35 * e[0]) for category, e in loads if category == "permanent")
    variable = [(1.5 * e[0], PSI0[category]) for category, e in loads if category != "permanent"]
    totals = [0.0]
    for size in range(1, len(variable) + 1):
        for subset in itertools.combinations(variable, size):
            accompanying = sum(effect * psi for effect, psi in subset)
            totals.append(accompanying + max(effect * (1 - psi) for effect, psi in subset))
    return permanent + max(totals)


def main():
    print("| loads | effects | what | seconds |\n|---:|---:|---|---:|")
    with tempfile.TemporaryDirectory() as folder:
        few = random_loads(25)
        seconds, results = timed(written(few, Path(folder, "few.csv")), "--no-rescom")
        start = time.perf_counter()
        if abs(greatest_by_subsets(few) - results["N.max"]["value"]) > 1e-8:
            raise SystemExit("LoadCom and the subsets disagree")
        print(f"| 25 | 1 | every subset, in Python, for one extreme | {time.perf_counter() - start:.2f} |")
        print(f"| 25 | 6 | en1990 | {seconds:.2f} |")
        for count, what, words in [
            (200, "en1990", ["--no-rescom"]),
            (200, "asce7-16-lrfd", ["--no-rescom", "--standard", "asce7-16-lrfd"]),
            (200, "four standards beside ResCom, with probabilities", []),
            (1000, "en1990", ["--no-rescom"]),
        ]:
            seconds, _ = timed(written(random_loads(count), Path(folder, "loads.csv")), *words)
            print(f"| {count} | 6 | {what} | {seconds:.2f} |")


if __name__ == "__main__":
    main()
