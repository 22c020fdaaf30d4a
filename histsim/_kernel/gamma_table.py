"""The gamma law has no quantile in closed form, so the kernel reads it from polynomials in z."""

import functools
import math

import numpy as np

from histsim._arrays import Floats
from histsim._variables.families import FAMILIES
from histsim._variables.law import FARTHEST_NORMAL

CELLS_PER_UNIT = 8
TERMS = 7
_TOLERANCE = 1e-11


def _log_quantile(z: Floats, shape: float) -> Floats:
    from scipy.special import log_ndtr, ndtr

    # Where the quantile underflows, the CDF is y^shape / gamma(shape + 1) to full precision.
    near_zero = (log_ndtr(z) + math.lgamma(shape + 1)) / shape
    with np.errstate(divide="ignore"):
        return np.where(
            near_zero < -50, near_zero, np.log(FAMILIES["gamma"].invert(ndtr(z), ndtr(-z), shape))
        )


@functools.lru_cache(maxsize=256)
def gamma_table(shape: float) -> Floats | None:
    """A row of coefficients for ln y in each cell of z, or None if they are not accurate enough."""
    half = math.ceil(FARTHEST_NORMAL * CELLS_PER_UNIT)
    centres = np.arange(-half, half + 1)
    nodes = np.polynomial.chebyshev.chebpts1(TERMS) / 2
    values = _log_quantile((centres + nodes[:, None]) / CELLS_PER_UNIT, shape)
    table = np.polynomial.polynomial.polyfit(nodes, values, TERMS - 1)
    # Interpolation errs most at a cell's edge.
    at_edges = _log_quantile((centres + 0.5) / CELLS_PER_UNIT, shape)
    error = np.abs(np.polynomial.polynomial.polyval(0.5, table) - at_edges)
    return np.ascontiguousarray(table.T) if (error[at_edges > -700] < _TOLERANCE).all() else None
