# SPDX-License-Identifier: GPL-3.0-or-later
title: "Caire and Colavolpe, Fig. 13: precoding for 4×1, at rate 1"
note: The paper does not print its precoder's matrices, so ld4x1 stands in for them.
flags: --scheme wstc --tx 4 --rx 1 --bits 128
snr: 4:1.5:19
floor: 1e-4
curves:
  - flags: --code 23,35 --mod qpsk --precoder ld4x1 --delay 2
    sim: (23,35) on QPSK, precoded
    outage-scheme: outage through the precoder
  - flags: --code 25,27,33,37 --mod bpsk --delay 2
    sim: (25,27,33,37) on BPSK
    outage: outage
  - flags: --code 23,35 --mod qpsk --active 1 --delay 0 --receiver ml
    sim: (23,35) on QPSK, one of four antennas, ML
