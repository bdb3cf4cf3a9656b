# SPDX-License-Identifier: GPL-3.0-or-later
"""The GNU Radio blocks that are written in Python, and what the views and USRP blocks share."""
