"""Histograms of measured values: test results, a time history or a duration curve."""

import math

import numpy as np

from histsim._arrays import Floats
from histsim._errors import InputError
from histsim._files.grid import even_grid
from histsim._files.table import Column
from histsim._variables.histogram import Histogram

_MOST_AUTOMATIC_BARS = 256


def measurements(column: Column) -> tuple[Floats, list[str]]:
    """The numbers of a column, and a warning if it has gaps. It may end sooner than its neighbours."""
    values = column.numbers(skip_empty=True)
    if not len(values):
        raise InputError(f"{column} is empty", None, column.origin)
    used = np.flatnonzero([bool(text) for text in column.texts])
    gaps = np.setdiff1d(np.arange(used[-1]), used)
    if not len(gaps):
        return values, []
    where = column[int(gaps[0])].origin
    return values, [f"{where}: {column} has empty cells ({len(gaps):,}, from here on), which were left out."]


def range_warning(name: str, values: Floats) -> str:
    """What a finite sample cannot tell: a new value passes the largest of n with probability 1/(n + 1)."""
    return (
        f"{name} holds {len(values):,} measurements, so nothing outside {values.min():g}..{values.max():g} "
        f"is drawn, though about 1 new value in {len(values) + 1:,} would lie beyond each end. "
        "For rarer events use a law."
    )


def binned(values: Floats, bins: int | None, description: str) -> Histogram:
    """Equal bars from the least value to the greatest; by default 2 n^(1/3) of them (Rice's rule)."""
    low, high = float(values.min()), float(values.max())
    if low == high:
        return Histogram.from_points([low], [len(values)], description)
    edges = even_grid(low, high, bins or min(math.ceil(2 * len(values) ** (1 / 3)), _MOST_AUTOMATIC_BARS))
    return Histogram(edges, np.histogram(values, edges)[0], description)


def from_polyline(values: Floats, durations: Floats, description: str) -> Histogram:
    """The exact share of time at each level, for a load that runs straight from each value to the next.

    `durations` has one entry a segment. A level stretch becomes a point, and a slope becomes bars.
    """
    lows, highs = np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])
    levels = np.unique(values)
    if not math.isfinite(float(levels[-1]) - float(levels[0])):
        raise InputError("the values are too large to compute with", "Use larger units.")
    # A slope of a few rounding errors would swamp the running sum of densities below.
    level = highs - lows <= 1e-9 * (levels[-1] - levels[0])
    starts, ends = np.searchsorted(levels, lows), np.searchsorted(levels, highs)
    points = np.bincount(starts[level], durations[level], len(levels))
    sloping = ~level & (durations > 0)
    span = (levels[-1] - levels[0]) or 1.0
    densities = durations[sloping] / ((highs - lows)[sloping] / span)

    def running(weights: Floats | None) -> Floats:
        rise, fall = (np.bincount(index[sloping], weights, len(levels)) for index in (starts, ends))
        return np.cumsum(rise - fall)[:-1]

    bars = np.where(running(None) > 0, np.maximum(running(densities), 0) * (np.diff(levels) / span), 0)
    counts = np.concatenate([points, bars])
    kept = counts > 0
    lows, highs = np.concatenate([levels, levels[:-1]]), np.concatenate([levels, levels[1:]])
    return Histogram.from_bars(lows[kept], highs[kept], counts[kept], description)
