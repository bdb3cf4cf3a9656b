# SPDX-License-Identifier: GPL-3.0-or-later
title: "Zhou and Giannakis, Fig. 8: coded AP-CP-only on EDGE's Typical Urban channel"
flags: >
  --scheme ap-cp-only --code 23,35 --mod qpsk --rx 1 --block 125 --channel gsm-tu --pulse gmsk
  --receiver turbo --iterations 5
snr: 0:2:22
show: block
floor: 1e-3
frames: 2e4
curves:
  - flags: --tx 1
    sim: one antenna
    outage: one antenna, outage
    rate: 0.924
  - flags: --tx 2 --words 2
    sim: two antennas
    outage: two antennas, outage
    rate: 0.924
