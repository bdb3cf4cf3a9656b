# SPDX-License-Identifier: GPL-3.0-or-later
"""A pickle names the module of each class. These are the names that version 0.1 wrote."""

import sys

from ._arrays import channel, link, modem
from ._blocks import counter

_FORMER_NAMES = {"_channel": channel, "_counter": counter, "_link": link, "_modem": modem}

sys.modules.update({f"{__package__}.{name}": module for name, module in _FORMER_NAMES.items()})
