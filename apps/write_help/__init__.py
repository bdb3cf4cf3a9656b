# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the man page and the shell completions of gr_spacetime, at build time."""
