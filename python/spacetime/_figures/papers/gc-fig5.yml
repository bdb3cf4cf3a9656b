# SPDX-License-Identifier: GPL-3.0-or-later
title: "Guillén i Fàbregas and Caire, Fig. 5: π-NSTC on one matrix at Eb/N0 = 0 dB"
note: The paper does not give its matrix. This is the first that the default seed draws.
flags: --scheme pi-nstc --code 5,7,7,7 --mod bpsk --tx 4 --rx 4 --bits 128
snr: 0
snapshot: 0
show: ber
frames: 8e4
curves:
  - flags: --iterations 5
    sim: 128 bits
  - flags: --iterations 5 --bits 100000
    sim: 100000 bits
    frames: 100
  - flags: --iterations 5
    evolution-ber: density evolution
    weights: 16
  - flags: --receiver mfb
    sim: matched-filter bound
  - flags: --scheme nstc --receiver ml
    sim: NSTC, ML
