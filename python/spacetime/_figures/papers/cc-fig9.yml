# SPDX-License-Identifier: GPL-3.0-or-later
title: "Caire and Colavolpe, Fig. 9: MMSE-PSP against ML on BPSK, 4×2"
note: >
  Rate 1 is the code (25,27,33,37), and rate 3 the four-state Wyner-Ash code, in frames of 129 bits.
  The two outage curves at rate 1 coincide.
flags: --scheme wstc --mod bpsk --tx 4 --rx 2 --bits 128
snr: -2:1.5:28
floor: 1e-4
frames: 2e5
curves:
  - flags: --code 25,27,33,37 --delay 0 --receiver ml
    sim: rate 1, d = 0, ML
    outage-exact: rate 1, outage
  - flags: --code 25,27,33,37 --delay 2
    sim: rate 1, d = 2, MMSE-PSP
    outage-mmse: rate 1, outage with MMSE
  - flags: --code wyner-ash --bits 129 --delay 0 --receiver ml
    sim: rate 3, d = 0, ML
  - flags: --code wyner-ash --bits 129 --delay 1 --receiver ml
    sim: rate 3, d = 1, ML
    outage-exact: rate 3, outage
    frames: 2e4
  - flags: --code wyner-ash --bits 129 --delay 2
    sim: rate 3, d = 2, MMSE-PSP
    outage-mmse: rate 3, outage with MMSE
