"""How often the 95 % intervals of a method hold the known answer, over many seeds.

python benchmarks/coverage.py [--seeds 200] [--method auto] [CASE.hsim ...]
"""

import argparse
import re
import statistics
import sys
from pathlib import Path

import histsim as hs

CASES = Path(__file__).resolve().parent.parent / "tests" / "cases"
REQUIRED = 0.9


def expectations(path):
    """The name, value and doubt of each `# expect` line. A file that must be refused has none."""
    lines = re.findall(r"^# expect (\w+) = (\S+) \+- (\S+)", path.read_text(encoding="utf-8"), re.M)
    return [(name, float(value), float(doubt)) for name, value, doubt in lines]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", type=Path)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--method", default="auto")
    arguments = parser.parse_args()
    shipped = [
        path for folder in ("reliability", "dependence") for path in sorted((CASES / folder).glob("*.hsim"))
    ]
    print(f"| case | method | truth | held, of {arguments.seeds} | half-width | mean error | warnings |")
    print("|---|---|---|---|---|---|---|")
    shares = []
    for path in filter(expectations, arguments.cases or shipped):
        model = hs.load(path)
        results = [hs.solve(model, method=arguments.method, seed=seed) for seed in range(arguments.seeds)]
        methods = ", ".join(sorted({result.method for result in results}))
        # The doubt of a reference value is not added to the intervals: that would flatter them.
        for name, truth, _ in expectations(path):
            found = [result[name] for result in results]
            shares.append(statistics.mean(each.lower <= truth <= each.upper for each in found))
            half_width = statistics.median((each.upper - each.lower) / 2 / truth for each in found)
            error = statistics.mean(each.value / truth - 1 for each in found)
            warned = sum(bool(result.warnings) for result in results)
            print(
                f"| {path.stem} | {methods} | {truth:.3g} | {shares[-1]:.1%} | {half_width:.1%} "
                f"| {error:+.2%} | {warned} |",
                flush=True,
            )
    print(
        f"\nLowest share {min(shares):.1%}, mean {statistics.mean(shares):.1%}; {REQUIRED:.0%} is required."
    )
    return int(min(shares) < REQUIRED)


if __name__ == "__main__":
    sys.exit(main())
