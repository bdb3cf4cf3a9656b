# SPDX-License-Identifier: GPL-3.0-or-later
title: "Zhou and Giannakis, Fig. 6: equalisers for uncoded ZP-only, 2×1, three paths"
flags: --scheme zp-only --code none --mod qpsk --tx 2 --rx 1 --taps 3 --block 14 --words 2
snr: 4:1:20
show: block
floor: 1e-4
curves:
  - flags: --receiver mmse
    sim: MMSE
  - flags: --receiver mmse-dfe
    sim: DFE
  - flags: --receiver sphere
    sim: sphere decoder
  - flags: --receiver ml
    sim: ML
  - outage: outage at rate 1.75
    rate: 1.75
