# SPDX-License-Identifier: GPL-3.0-or-later
"""The classes that work on NumPy arrays: links, channels and the modem."""
