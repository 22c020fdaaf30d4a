"""The default method."""

from histsim._model.model import Model
from histsim._options import Options
from histsim._result import Result
from histsim._solvers import mc


def solve(model: Model, options: Options) -> Result:
    return mc.solve(model, options)
