"""Intervals for shares: ratios of two means over the same independent draws."""

import math

from histsim._result import Estimate

FEWEST_CARRIERS = 6
"""With its variance carried by fewer draws than this, a mean is not yet normal."""


def half_width(error: float, carriers: float) -> float:
    """Of a 95 % interval. Skewed terms call for more than Student's factor while few draws carry them."""
    from scipy.special import stdtrit

    return float(stdtrit(max(carriers, 1), 0.975)) * (1 + 1 / math.sqrt(max(carriers, 1))) * error


def share_estimate(value: float, error: float, carriers: float) -> Estimate:
    """A share that is known to lie in 0..1, from its standard error and the draws that carry that."""
    share = min(max(value, 0.0), 1.0)
    if not (carriers >= FEWEST_CARRIERS and math.isfinite(error)):
        return Estimate(share, None, None, "none")
    half = half_width(error, carriers)
    return Estimate(share, max(share - half, 0.0), min(share + half, 1.0), "confidence")
