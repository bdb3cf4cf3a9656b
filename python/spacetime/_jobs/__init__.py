# SPDX-License-Identifier: GPL-3.0-or-later
"""Work with the modem: receiving a file, comparing schemes, the demo and the soak."""
