# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings as people type them: on the command line, in figures' files and in comparisons."""
