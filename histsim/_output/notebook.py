"""Models, histograms and results in Jupyter and in `print`."""

from histsim._display import VIEWS
from histsim._model.model import Model
from histsim._output.terminal import with_warnings
from histsim._result import Result
from histsim._variables.histogram import Histogram


def install_views() -> None:
    VIEWS.update(html=_as_html, text=with_warnings)


def _as_html(thing: Result | Model | Histogram) -> str:
    from histsim._output.report import as_fragment

    return as_fragment(thing)
