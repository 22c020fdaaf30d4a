"""The direct method: the beam against the tolerance, and sums against the number of terms.

    python benchmarks/direct.py

Each row runs in a process of its own, so that its peak memory is its own. Needs Linux or macOS.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from math import comb, factorial, sqrt
from multiprocessing import get_context
from pathlib import Path

import histsim as hs

CASES = Path(__file__).parents[1] / "tests/cases"
BEAM_MOMENT = 118.8177189817  # By quadrature.


def measure(make_model, tolerance):
    import scipy.special  # noqa: F401 (importing is not what is timed)

    model = make_model()
    start = time.perf_counter()
    result = hs.solve(model, method="direct", tolerance=tolerance)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )
    (estimate,) = result.values()
    return estimate, seconds, peak


def row(labels, make_model, right, tolerance=None):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        estimate, seconds, peak = pool.submit(measure, make_model, tolerance).result()
    if not estimate.lower <= right <= estimate.upper:
        raise SystemExit(f"{labels}: {right} is outside {estimate}")
    width, error = (estimate.upper - estimate.lower) / right, abs(estimate.value / right - 1)
    print(f"| {labels} | {100 * width:.2g} % | {error:.0e} | {seconds:.2f} | {peak:.0f} |", flush=True)


def header(*labels):
    columns = (*labels, "width", "error of the best value", "seconds", "peak MB")
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(labels)}{'---:|' * 4}")


def sum_model(laws, query):
    lines = [f"x{k} ~ {law}" for k, law in enumerate(laws)]
    total = " + ".join(f"x{k}" for k in range(len(laws)))
    return partial(hs.parse, "\n".join([*lines, f"T = {total}", f"r = {query}"]))


def irwin_hall(terms, eighths):
    """The probability that a sum of standard uniforms is below eighths/8, in exact arithmetic."""
    total = sum((-1) ** k * comb(terms, k) * (eighths - 8 * k) ** terms for k in range(eighths // 8 + 1))
    return total / (8**terms * factorial(terms))


def main():
    from scipy.special import ndtr, ndtri

    header("the random-span beam's 1e-4 moment, tolerance")
    for tolerance in (1e-2, 3e-3, 1e-3, 3e-4):
        row(tolerance, partial(hs.load, CASES / "core/beam-random-span.hsim"), BEAM_MOMENT, tolerance)

    header("independent terms", "query")
    for terms in (3, 30, 300):
        eighths = max(round(8 * (terms / 2 - 3.7 * sqrt(terms / 12))), 1)
        model = sum_model(["uniform(0, 1)"] * terms, f"probability(T < {eighths / 8})")
        row(f"{terms} equal uniforms | probability near 1e-4", model, irwin_hall(terms, eighths))
    for terms in (3, 30, 300):
        sds = [1 + k / terms for k in range(terms)]
        laws, sd = [f"normal(10, {each})" for each in sds], sqrt(sum(each**2 for each in sds))
        model = sum_model(laws, "exceedance(T, 1e-4)")
        row(f"{terms} different normals | exceedance at 1e-4", model, 10 * terms - sd * ndtri(1e-4))
        model = sum_model(laws, f"probability(T > {10 * terms + 3.7 * sd})")
        row(f"{terms} different normals | probability near 1e-4", model, ndtr(-3.7))

    header("30 uniforms at 7e-10, tolerance")
    for tolerance in (0.05, 0.01, 0.003):
        model = partial(hs.load, CASES / "reliability/bounded-corner.hsim")
        row(tolerance, model, irwin_hall(30, 48), tolerance)


if __name__ == "__main__":
    main()
