# SPDX-License-Identifier: GPL-3.0-or-later
title: "Caire and Colavolpe, Fig. 10: block diversity 7 against 5 on QPSK, 8×8, d = 10"
flags: --scheme wstc --mod qpsk --tx 8 --rx 8 --bits 128 --delay 10
snr: -3:0.5:1,2,3
floor: 1e-4
frames: 1e5
curves:
  - flags: --code 53,67,71,75
    sim: 32 states, diversity 7
    union-mmse: 32 states, bound (21)
  - flags: --code 135,135,147,163
    sim: 64 states, diversity 5
    union-mmse: 64 states, bound (21)
  - flags: --code 53,67,71,75
    outage: outage, Gaussian inputs
    outage-mmse: outage, QPSK with MMSE
