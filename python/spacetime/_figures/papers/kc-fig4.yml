# SPDX-License-Identifier: GPL-3.0-or-later
title: "Kobayashi and Caire, Fig. 4: more antennas, with four paths and 4-state 8PSK"
flags: --scheme tcm-trstbc --code tcm4 --mod 8psk --rx 1 --taps 4 --block 64
snr: 3:1:21
floor: 1e-4
frames: 2e5
curves:
  - flags: --tx 1 --depth 4
    sim: M = 1, rate 2
    union-mfb: M = 1, bound (18)
    union-mmse: M = 1, approximation (20)
  - flags: --tx 2 --depth 4
    sim: M = 2, rate 2
    union-mfb: M = 2, bound (18)
    union-mmse: M = 2, approximation (20)
  - flags: --tx 4 --depth 6
    sim: M = 4, rate 1.5
    union-mfb: M = 4, bound (18)
    union-mmse: M = 4, approximation (20)
  - flags: --tx 8 --depth 8
    sim: M = 8, rate 1
    union-mfb: M = 8, bound (18)
    union-mmse: M = 8, approximation (20)
