"""The share of time at each level of a load, from its time history or its duration curve."""

import math

import numpy as np

from histsim._arrays import Floats
from histsim._errors import InputError
from histsim._files.table import Column, Table
from histsim._files.times import read_times
from histsim._variables.histogram import Histogram

_SHARE_HEADINGS = ("share", "fraction", "probability", "exceedance")
TIME_HEADINGS = (
    "time",
    "date",
    "datetime",
    "timestamp",
    "duration",
    "čas",
    "czas",
    "datum",
    *_SHARE_HEADINGS,
)


def time_and_load(table: Table, time: str | None, load: str | None) -> tuple[Column, Column]:
    """The two columns of a record. Unless they are named, the heading tells which is the time."""
    time_column = table.choose(time) if time else table.find(*TIME_HEADINGS) or table.find("t")
    if time_column is None:
        fix = "Name it with --time. Values at equal intervals need none: leave out --from."
        raise InputError("no column is called time", fix, table.origin)
    others = [column for column in table.columns if column is not time_column]
    if not others or (load_column := table.choose(load, others)) is time_column:
        raise InputError("a record needs a column of values beside its times", None, table.origin)
    return time_column, load_column


def from_history(time: Column, load: Column, *, linear: bool) -> tuple[Histogram, list[str]]:
    """Each value holds until the next row's time or, if `linear`, runs straight to the next value."""
    values, durations = load.numbers(), _steps(read_times(time), time)
    if (backward := np.flatnonzero(durations < 0)).size:
        raise InputError(
            "the time goes back here", "Sort the rows by time.", time[int(backward[0]) + 1].origin
        )
    if linear:
        return _from_polyline(values, durations), []
    histogram = Histogram.from_points(values[:-1], durations)
    low, high = histogram.support()
    if low <= values[-1] <= high:
        return histogram, []
    return histogram, [
        f"{load[len(values) - 1].origin}: the last row only ends the record, so its value {values[-1]:g} "
        "lasts no time. Add a row with the time when it ends."
    ]


def from_duration_curve(time: Column, load: Column) -> tuple[Histogram, list[str]]:
    """Each row gives a level and the time for which it is reached or passed; straight between rows."""
    times, values = read_times(time), load.numbers()
    order = np.lexsort((-values, times))
    times, values = times[order], values[order]
    if times[0] < 0:
        raise InputError("a duration cannot be negative", None, time[int(order[0])].origin)
    if (rising := np.flatnonzero(values[1:] > values[:-1])).size:
        raise InputError(
            "a duration curve must fall as the time grows, and this one rises",
            "For a record in time use --from history. If each row gives the time spent at its own level, "
            "head the columns value, count.",
            load[int(order[rising[0] + 1])].origin,
        )
    is_share = time.unit == "%" or time.name.casefold() in _SHARE_HEADINGS or time.texts[0].endswith("%")
    if is_share and not any(math.isclose(times[-1], whole, rel_tol=1e-3) for whole in (1, 100)):
        cause = f"the curve ends at the share {times[-1]:g}, so the rest of the time is unknown"
        raise InputError(cause, "Add a row for the whole time (1, or 100 %).", time[int(order[-1])].origin)
    histogram = _from_polyline(np.append(values[0], values), _steps(np.append(0, times), time))
    if times[0] == 0:
        return histogram, []
    return histogram, [
        f"{time[int(order[0])].origin}: the curve does not start at time 0, so {values[0]:g} was taken as "
        "the highest level. If the load can be higher, add a row with its maximum at time 0."
    ]


def _steps(times: Floats, column: Column) -> Floats:
    if not 0 < float(times.max()) - float(times.min()) < math.inf:
        raise InputError(f"{column} spans no usable time", "Give at least two times.", column.origin)
    return np.diff(times)


def _from_polyline(values: Floats, durations: Floats) -> Histogram:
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
    return Histogram.from_bars(lows[kept], highs[kept], counts[kept])
