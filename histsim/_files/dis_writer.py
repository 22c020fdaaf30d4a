"""Writing .dis in the exact layout that other programs read by line position."""

import math

import numpy as np

from histsim._arrays import Floats
from histsim._errors import InputError
from histsim._files.grid import equal_bars, on_even_grid
from histsim._files.numbers import number_text
from histsim._variables.histogram import Histogram

_KEPT_DIGITS = 6
_LARGEST_32_BIT = 2**31 - 1
_DIGITS_OF_32_BITS = 9
_DIGITS_OF_64_BITS = 18


def format_dis(histogram: Histogram, rebin: int | None = None) -> tuple[str, list[str]]:
    """The text of the file, and a warning for each change that the format forced.

    A histogram that fits no even grid is refused, unless `rebin` allows that many equal bars.
    """
    even, warnings = on_even_grid(histogram), []
    if even is not None and (rebin is None or len(even.counts) <= max(rebin, len(histogram.counts))):
        if len(even.counts) != len(histogram.counts):
            warnings.append(
                f".dis holds only even spacing, so {len(histogram.counts):,} bars became "
                f"{len(even.counts):,}. The distribution is the same."
            )
    elif rebin is not None:
        even = equal_bars(histogram, rebin)
        warnings.append(
            f".dis holds only even spacing, so the histogram was regrouped into {rebin:,} equal bars. "
            f"A value moves by up to {even.highs[0] - even.lows[0]:.3g}; .csv and .xlsx keep it as it is."
        )
    else:
        raise InputError(
            ".dis holds only equal bars or evenly spaced points, and this histogram has neither",
            "Write .csv or .xlsx to lose nothing, or regroup it: histsim hist convert IN OUT --bins 256.",
        )
    counts, rounding = _whole_counts(even.counts, approximate=rebin is not None)
    if sum(counts) > _LARGEST_32_BIT:
        rounding.append("The counts add up to more than 2,147,483,647, which older programs may not read.")
    if "\n" in histogram.description:
        warnings.append(".dis holds one line of description, so its lines were joined.")
    lines = [
        "[Description]",
        f"Identification={' '.join(histogram.description.splitlines())}",
        f"Type={'Discrete' if even.discrete else 'Continuous'}",
        "Form=Frequency",
        "",
        "[Parameters]",
        f"Min={number_text(even.lows[0])}",
        f"Max={number_text(even.highs[-1])}",
        f"Bins={len(counts)}",
        f"Total={sum(counts)}",
        "",
        "[Bins]",
        *map(str, counts),
    ]
    return "\n".join(lines) + "\n", warnings + rounding


def _whole_counts(counts: Floats, *, approximate: bool) -> tuple[list[int], list[str]]:
    """Whole numbers in the same proportions: exact if they can be, else to six digits in the least.

    An `approximate` histogram gives up digits to stay within the integers of older programs.
    """
    if (counts == np.rint(counts)).all():
        return [int(count) for count in counts], []
    total, least = float(counts.sum()), float(counts[counts > 0].min())
    for factor in (*(10.0**power for power in range(1, 16)), 1 / least):
        if total * factor < 2e15:
            scaled = counts * factor
            if (np.abs(scaled - np.rint(scaled)) <= 4 * np.finfo(float).eps * scaled).all():
                note = (
                    f".dis holds whole counts, so all were multiplied by {factor:g}. The shares are the same."
                )
                return [int(count) for count in np.rint(scaled)], [note]
    decades = math.ceil(math.log10(total) - math.log10(least))
    digits = max(decades + _KEPT_DIGITS, _DIGITS_OF_32_BITS)
    if approximate:
        digits = _DIGITS_OF_32_BITS if decades + 3 <= _DIGITS_OF_32_BITS else min(digits, _DIGITS_OF_64_BITS)
    digits = min(digits, 300)
    whole = np.where(counts > 0, np.maximum(np.rint(counts / total * 10.0**digits), 1), 0)
    change = f"{10.0 ** (decades - digits):g} of itself"
    if digits <= decades:
        change = f"{10.0**-digits:g} or its 15th digit"
    note = f".dis holds whole counts, so they were rounded. No probability changed by more than {change}."
    return [int(count) for count in whole], [note]
