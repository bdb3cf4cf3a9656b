# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that are read and written, and the safe way to write one."""
