# SPDX-License-Identifier: GPL-3.0-or-later
"""The speed table: each kind of work beside a peer, in one run. See docs/performance.md."""
