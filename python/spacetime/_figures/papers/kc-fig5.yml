# SPDX-License-Identifier: GPL-3.0-or-later
title: "Kobayashi and Caire, Fig. 5: 4-state codes against outage, two antennas, four paths"
flags: --scheme tcm-trstbc --code tcm4 --tx 2 --rx 1 --taps 4 --block 64 --depth 4
snr: 0:1:24
floor: 1e-4
frames: 2e5
curves:
  - flags: --mod qpsk
    sim: QPSK, rate 1
    outage: QPSK, outage
  - flags: --mod 8psk
    sim: 8PSK, rate 2
    outage: 8PSK, outage
  - flags: --mod 16qam
    sim: 16QAM, rate 3
    outage: 16QAM, outage
  - flags: --mod 32cross
    sim: 32-cross, rate 4
    outage: 32-cross, outage
