# SPDX-License-Identifier: GPL-3.0-or-later
title: "Guillén i Fàbregas and Caire, Fig. 7: density evolution against simulation, (5,7,7,7), 4×4"
flags: --code 5,7,7,7 --mod bpsk --tx 4 --rx 4 --bits 128
snr: -6:1:6
show: wer, ber
floor: 1e-5
frames: 1.5e5
curves:
  - flags: --scheme pi-nstc --iterations 4
    sim: π-NSTC, 4 iterations
    evolution-wer: density evolution
    evolution-ber: density evolution
  - flags: --scheme pi-nstc --receiver mfb
    sim: matched-filter bound
  - flags: --scheme nstc --receiver ml
    sim: NSTC, ML
    frames: 3e5
