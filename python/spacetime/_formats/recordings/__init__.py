# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads recordings of any form, from files or pipes, in constant memory."""

from ._reader import Reader

__all__ = ["Reader"]
