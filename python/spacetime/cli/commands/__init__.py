# SPDX-License-Identifier: GPL-3.0-or-later
"""One module per command, with SUMMARY, add_arguments(parser), and run(options) -> exit status.

All are imported for every command, so they import what is slow to load only when they run.
"""
