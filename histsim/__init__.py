"""Structural reliability from bar histograms."""

from histsim._output.notebook import install_views as _install_views

_install_views()
