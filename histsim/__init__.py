"""Structural reliability from bar histograms. Every public name is listed here."""

import importlib as _importlib
from typing import TYPE_CHECKING as _TYPE_CHECKING

from histsim._api.models import load, parse, read_histogram, solve, write_histogram
from histsim._api.variable import Variable, function, variable
from histsim._errors import HistsimError, InputError, MethodError
from histsim._model.model import Model
from histsim._output.notebook import install_views as _install_views
from histsim._result import Estimate, Result
from histsim._variables.histogram import Histogram
from histsim._version import __version__

if _TYPE_CHECKING:
    from histsim import anthill, damac, loadcom, mstar, rescom, sensitivity, systems

__all__ = [
    "Estimate",
    "Histogram",
    "HistsimError",
    "InputError",
    "MethodError",
    "Model",
    "Result",
    "Variable",
    "__version__",
    "anthill",
    "damac",
    "function",
    "load",
    "loadcom",
    "mstar",
    "parse",
    "read_histogram",
    "rescom",
    "sensitivity",
    "solve",
    "systems",
    "variable",
    "write_histogram",
]

_install_views()


def __getattr__(name: str) -> object:
    """The procedures are imported on first use, to keep the start quick."""
    if name not in __all__:
        raise AttributeError(f"module 'histsim' has no attribute '{name}'")
    return _importlib.import_module(f"histsim.{name}")


def __dir__() -> list[str]:
    return list(__all__)
