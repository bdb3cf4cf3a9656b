# SPDX-License-Identifier: GPL-3.0-or-later
title: "Kobayashi and Caire, Fig. 6: 16-state codes with four antennas on Pedestrian B"
note: The roll-off of 0.22 is assumed.
flags: --scheme tcm-trstbc --code tcm16 --tx 4 --rx 1 --block 64 --depth 6 --channel itu-ped-b --sps 2
snr: -2:1:22
floor: 1e-3
frames: 3e4
curves:
  - flags: --mod qpsk
    sim: QPSK, rate 0.75
    outage: QPSK, outage
  - flags: --mod 8psk
    sim: 8PSK, rate 1.5
    outage: 8PSK, outage
  - flags: --mod 16qam
    sim: 16QAM, rate 2.25
    outage: 16QAM, outage
  - flags: --mod 32cross
    sim: 32-cross, rate 3
    outage: 32-cross, outage
