# SPDX-License-Identifier: GPL-3.0-or-later
title: "Caire and Colavolpe, Fig. 5: wrapped codes on BPSK, 4×4"
flags: --scheme wstc --mod bpsk --tx 4 --rx 4 --bits 128
snr: -3:1:7
floor: 1e-4
curves:
  - flags: --code 5,7,7,7 --delay 0 --receiver ml
    sim: (5,7,7,7), d = 0, ML
  - flags: --code 5,7,7,7 --delay 1 --receiver ml
    sim: (5,7,7,7), d = 1, ML
  - flags: --code 5,7,7,7 --delay 1
    sim: (5,7,7,7), d = 1, MMSE-PSP
  - flags: --code 5,7,7,7 --delay 2
    sim: (5,7,7,7), d = 2, MMSE-PSP
    union-mmse: (5,7,7,7), bound (21)
  - flags: --code 25,27,33,37 --delay 0 --receiver ml
    sim: (25,27,33,37), d = 0, ML
  - flags: --code 25,27,33,37 --delay 2
    sim: (25,27,33,37), d = 2, MMSE-PSP
    union-mmse: (25,27,33,37), bound (21)
