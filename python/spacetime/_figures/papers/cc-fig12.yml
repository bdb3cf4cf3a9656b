# SPDX-License-Identifier: GPL-3.0-or-later
title: "Caire and Colavolpe, Fig. 12: wrapped against threaded, (25,27,33,37) on QPSK, 4×4"
flags: --code 25,27,33,37 --mod qpsk --tx 4 --rx 4 --bits 128
snr: -2:1:7
floor: 1e-4
curves:
  - flags: --scheme wstc --delay 2
    sim: wrapped, d = 2, MMSE-PSP
  - flags: --scheme tstc --iterations 1
    sim: threaded, 1 iteration
    frames: 1e5
  - flags: --scheme tstc --iterations 4
    sim: threaded
    iterations: 2, 3, 4
    frames: 1e5
  - flags: --scheme wstc
    outage: outage
