# SPDX-License-Identifier: GPL-3.0-or-later
title: "Kobayashi and Caire, Fig. 2: two antennas, two paths, 2 bits per channel use"
note: The other borrowed curve, a turbo-equalised space-time trellis code, is not specified in the paper.
flags: --tx 2 --rx 1 --taps 2 --mod 8psk
snr: 7:1:19
floor: 1e-3
frames: 6e4
curves:
  - flags: --scheme tcm-trstbc --code tcm64 --block 64 --depth 4
    sim: 64-state TCM, PSP
  - flags: --scheme zp-only --code rate2/3 --block 127 --words 1 --receiver turbo --iterations 5
    sim: Zhou and Giannakis's turbo receiver
    frames: 3e4
  - flags: --scheme tcm-trstbc --code tcm64
    outage: outage
