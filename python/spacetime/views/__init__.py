# SPDX-License-Identifier: GPL-3.0-or-later
"""Live views for Qt flowgraphs, where GNU Radio's own sinks have none.

Each view has a QWidget as its attribute `widget`, so a QApplication must exist before it is made.
"""

from .._arrays.settings import explain_unpicklable as _explain_unpicklable
from ._channel import channel_matrix_view, response_view
from ._codeword import codeword_view
from ._errors import error_rate_view
from ._heading import heading
from ._meter import link_meter
from ._picture import picture_source, picture_view
from ._sinr import sinr_view

__all__ = [
    "channel_matrix_view",
    "codeword_view",
    "error_rate_view",
    "heading",
    "link_meter",
    "picture_source",
    "picture_view",
    "response_view",
    "sinr_view",
]

_explain_unpicklable(globals()[name] for name in __all__ if name.islower())
