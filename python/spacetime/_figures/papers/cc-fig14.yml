# SPDX-License-Identifier: GPL-3.0-or-later
title: "Caire and Colavolpe, Fig. 14: precoding for 4×2, at rate 2"
note: The paper does not print its precoder's matrices, so ld4x2 stands in for them.
flags: --scheme wstc --tx 4 --rx 2 --bits 128
snr: 1:1:13
floor: 1e-4
curves:
  - flags: --code 23,35 --mod qpsk --precoder ld4x2 --delay 2
    sim: (23,35) on QPSK, precoded
    outage-scheme: outage through the precoder
  - flags: --code 25,27,33,37 --mod qpsk --delay 2
    sim: (25,27,33,37) on QPSK
    outage: outage
  - flags: --code 23,35 --mod qpsk --active 2 --delay 0 --receiver ml
    sim: (23,35) on QPSK, two of four antennas, ML
