"""How often the intervals of `compare`'s differences hold the truth, and how much pairing narrows them.

python benchmarks/compare_coverage.py [SEEDS]
"""

import sys
import tempfile
from pathlib import Path
from statistics import fmean

from scipy import stats

from histsim import mstar

SAMPLES = 20_000
QUERIES = """
pf = probability(Z > 3)
q = exceedance(Z, 0.005)
median = quantile(Z, 0.5)
m = mean(Z)
s = std(Z)
"""
# The file, a variant of it, and the exact law of Z in each.
NORMAL, SKEWED = "X ~ normal(0, 1)\nY ~ normal(0, 1)\nZ = X", "Z ~ lognormal(mu_log=0, sigma_log=0.5)"
CASES = {
    "small noise added": (NORMAL, "Z = X + 0.1*Y", stats.norm(), stats.norm(0, 1.01**0.5)),
    "independent": (NORMAL, "Z = 1.2*Y", stats.norm(), stats.norm(0, 1.2)),
    "mirrored": (NORMAL, "Z = 0.1 - X", stats.norm(), stats.norm(0.1)),
    "scaled by 1 %": (SKEWED, f"Z ~ 1.01*{SKEWED[4:]}", stats.lognorm(0.5), stats.lognorm(0.5, scale=1.01)),
    "another law": (SKEWED, "Z ~ exponential(1)", stats.lognorm(0.5), stats.expon()),
}


def exact(law):
    return {"pf": law.sf(3), "q": law.isf(0.005), "median": law.median(), "m": law.mean(), "s": law.std()}


def width(estimate):
    return estimate.upper - estimate.lower


def cell(runs, name, truth):
    """The share of intervals that hold, and their width over that of the two intervals added."""
    answered = [run for run in runs if run.differences["v"][name].interval != "none"]
    found = [run.differences["v"][name] for run in answered]
    added = fmean(width(run[name]) + width(run.variants["v"][name]) for run in answered)
    return f"{fmean(e.lower <= truth <= e.upper for e in found):.1%} ({fmean(map(width, found)) / added:.2f})"


def main(seeds):
    names = list(exact(stats.norm()))
    print(f"Coverage (width against unpaired), {seeds} seeds of {SAMPLES:,} draws\n")
    print("| variant |", " | ".join(names), "|\n" + "|---" * (len(names) + 1) + "|")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "model.hsim"
        for title, (text, variant, before, after) in CASES.items():
            file.write_text(text + QUERIES)
            runs = [mstar.compare(file, {"v": variant}, samples=SAMPLES, seed=seed) for seed in range(seeds)]
            cells = [cell(runs, name, exact(after)[name] - exact(before)[name]) for name in names]
            print(f"| {title} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
