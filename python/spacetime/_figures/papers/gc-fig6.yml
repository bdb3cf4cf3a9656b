# SPDX-License-Identifier: GPL-3.0-or-later
title: "Guillén i Fàbregas and Caire, Fig. 6: residual interference at Eb/N0 = 0 dB"
note: The channel matrix is that of Fig. 5.
flags: --scheme pi-nstc --code 5,7,7,7 --mod bpsk --tx 4 --rx 4 --bits 128 --iterations 5
snr: 0
snapshot: 0
show: residual
curves:
  - evolution-ber: density evolution
    weights: 16
