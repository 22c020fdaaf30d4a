import ctypes
import gc
import math
import sys

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=HealthCheck,
)
settings.load_profile("seeded")
# Searching the libraries for garbage again and again takes a share of the time.
gc.set_threshold(20_000)

# Wine ends the process at this call. Without it, shutil copies by other means.
if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
    vars(sys.modules["_winapi"]).pop("CopyFile2", None)


@pytest.fixture(scope="session")
def assert_within():
    """Asserts that the truth is within twice the 95 % interval: about four standard errors.

    The interval may be no wider than `width` times the truth, or times `scale`. `doubt` is the truth's error.
    """

    def check(estimate, truth, width, *, scale=None, doubt=0.0):
        value, lower, upper = estimate.value, estimate.lower, estimate.upper
        assert value - 2 * (value - lower) - doubt <= truth <= value + 2 * (upper - value) + doubt
        assert upper - lower <= width * abs(truth if scale is None else scale) < math.inf

    return check
