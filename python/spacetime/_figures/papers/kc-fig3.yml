# SPDX-License-Identifier: GPL-3.0-or-later
title: "Kobayashi and Caire, Fig. 3: more paths, with two antennas and 4-state 8PSK"
flags: --scheme tcm-trstbc --code tcm4 --mod 8psk --tx 2 --rx 1 --block 64 --depth 4
snr: 6:1:25
floor: 1e-4
curves:
  - flags: --taps 1
    sim: 1 path
    union-mfb: 1 path, bound (18)
  - flags: --taps 2
    sim: 2 paths
    union-mfb: 2 paths, bound (18)
    union-mmse: 2 paths, approximation (20)
  - flags: --taps 4
    sim: 4 paths
    union-mfb: 4 paths, bound (18)
    union-mmse: 4 paths, approximation (20)
  - flags: --taps 8
    sim: 8 paths
    union-mfb: 8 paths, bound (18)
    union-mmse: 8 paths, approximation (20)
  - flags: --taps 4 --receiver genie
    sim: 4 paths, ideal feedback
  - flags: --tx 1 --channel awgn
    sim: no fading
