# SPDX-License-Identifier: GPL-3.0-or-later
title: "Safar and Liu, Fig. 6: the systematic code on QPSK, 3×1"
note: The code that the paper borrows but does not specify is left out.
flags: --scheme sttc --mod qpsk --tx 3 --rx 1 --bits 256 --decision-depth 20
snr: 4:2:26
show: ber
floor: 1e-5
frames: 2e4
curves:
  - flags: --channel ring-high
    sim: high correlation
  - flags: --channel ring-low
    sim: low correlation
  - flags: --channel fast
    sim: fast fading
