"""How often the 95 % intervals of `sensitivity` and `design` hold the exact value.

python benchmarks/studies_coverage.py [SEEDS]
"""

import functools
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import integrate, optimize, stats

from histsim import MethodError, sensitivity

EXAMPLES = Path(__file__).parent.parent / "examples"
SKEWED = {"law": ("lognormal(1, cov=0.6)", "a"), "square_of_cov": 0.36}
PARETO = {"law": ("uniform(0, 1)", "a^(-1/3)"), "square_of_cov": 1 / 3}


def ishigami(seed, samples):
    first, second, joint = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
    result = sensitivity.run(EXAMPLES / "sensitivity/ishigami.hsim", of="y", samples=samples, seed=seed)
    exact = np.array([first, second, first + joint, second, joint]) / (first + second + joint)
    found = [result.first_order["y"][x] for x in ("x1", "x2")] + [
        result.total["y"][x] for x in ("x1", "x2", "x3")
    ]
    return zip(found, exact, strict=True)


def product(seed, samples, law, square_of_cov):
    """y = a*b with b lognormal. The indices follow from the squares of the two coefficients of variation."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "product.hsim")
        path.write_text(f"a ~ {law[0]}\nb ~ lognormal(1, cov=0.3)\ny = {law[1]}*b\nm = mean(y)")
        result = sensitivity.run(path, of="y", samples=samples, seed=seed)
    a, b = square_of_cov, 0.09
    exact = np.array([a, b, a * (1 + b), b * (1 + a)]) / (a + b + a * b)
    found = [shares["y"][x] for shares in (result.first_order, result.total) for x in "ab"]
    return zip(found, exact, strict=True)


def linear(seed, beta, **options):
    settings = [f"R~normal({20 + 3 * beta}, 2)"]
    return sensitivity.run(EXAMPLES / "sensitivity/rare.hsim", settings=settings, seed=seed, **options)


def importance(seed, beta, **options):
    shares = linear(seed, beta, **options).importance["pf"]
    return [(shares["R"], 4 / 9), (shares["G"], 1 / 9), (shares["Q"], 4 / 9)]


@functools.cache
def exact_quantiles(beta):
    def below(x):
        def density(z):
            return stats.norm.pdf(z) * stats.norm.sf((3 * beta - 2 * z) / math.sqrt(5)) / stats.norm.sf(beta)

        return integrate.quad(density, -8, (x - 10) / 2)[0]

    return [optimize.brentq(lambda x, p=p: below(x) - p, 0, 30) for p in (0.05, 0.5, 0.95)]


def quantiles(seed, beta, **options):
    rows = linear(seed, beta, **options).tables["given failure pf"].rows
    return zip(next(row for row in rows if row[0] == "Q")[2:], exact_quantiles(beta), strict=True)


def design(seed, **options):
    result = sensitivity.design(
        EXAMPLES / "design/mean-resistance.hsim", "m", (8, 11), points=2, seed=seed, **options
    )
    return [(result["m"], 4 + 3.8 * math.sqrt(2))]


RARE = {"method": "importance", "samples": 20_000}
CASES = [
    ("Sobol, Ishigami, 500 pairs", ishigami, {"samples": 500}),
    ("Sobol, Ishigami, 20,000 pairs", ishigami, {"samples": 20_000}),
    ("Sobol, lognormal product, 5,000 pairs", product, {"samples": 5000, **SKEWED}),
    ("Sobol, lognormal product, 100,000 pairs", product, {"samples": 100_000, **SKEWED}),
    ("Sobol, no fourth moment, 20,000 pairs", product, {"samples": 20_000, **PARETO}),
    ("importance, beta 2, about 230 failures", importance, {"beta": 2, "samples": 10_000}),
    ("importance, beta 6", importance, {"beta": 6, **RARE}),
    ("quantiles given failure, beta 2", quantiles, {"beta": 2, "samples": 10_000}),
    ("quantiles given failure, beta 6", quantiles, {"beta": 6, **RARE}),
    ("design, mc, 300,000 draws", design, {"samples": 300_000}),
    ("design, importance", design, RARE),
]


def main(seeds):
    print("| case | intervals | hold the truth | without an interval | refused runs |\n|---|---|---|---|---|")
    for title, case, options in CASES:
        pairs, refused = [], 0
        for seed in range(seeds):
            try:
                pairs += case(seed, **options)
            except MethodError:
                refused += 1
        held = [
            (found.lower is None or found.lower <= exact) and (found.upper is None or exact <= found.upper)
            for found, exact in pairs
            if found.interval != "none"
        ]
        print(
            f"| {title} | {len(held)} | {np.mean(held):.1%} | {len(pairs) - len(held)} | {refused} |",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
