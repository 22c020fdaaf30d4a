"""The histograms and formula files that come with histsim."""

from pathlib import Path
from typing import Literal

import numpy as np

from histsim._files.dis import parse_dis
from histsim._variables.histogram import Histogram

STAND_IN_MARK = "STAND-IN, not for real design"
STAND_INS = ("Dead1", "Long1", "Short1", "U1-05")


def shipped_folder(kind: Literal["histograms", "formulas"]) -> Path:
    """Inside the package when installed from a wheel; beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_data" / kind
    return installed if installed.is_dir() else package.parent / kind


def is_stand_in(histogram: Histogram) -> bool:
    """Whether this is a shipped stand-in, or a copy in any format that keeps its title and its bars."""
    if STAND_IN_MARK not in histogram.description:
        return False
    for name in STAND_INS:
        file = shipped_folder("histograms") / f"{name}.dis"
        original, _ = parse_dis(file.read_text("utf-8"), file.name)
        if np.array_equal(original.counts, histogram.counts) and original.support() == histogram.support():
            return True
    return False
