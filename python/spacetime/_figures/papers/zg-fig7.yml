# SPDX-License-Identifier: GPL-3.0-or-later
title: "Zhou and Giannakis, Fig. 7: coded ZP-only on 8PSK, 2×1, two paths"
note: The paper's curve for a space-time trellis code is copied from other work, and left out.
flags: >
  --scheme zp-only --code rate2/3 --mod 8psk --tx 2 --rx 1 --taps 2 --block 127 --words 2
  --receiver turbo --iterations 5
snr: 7:1:18
show: block
floor: 1e-3
frames: 4e4
curves:
  - sim: ZP-only, 5 iterations
  - outage: outage at rate 2
