# SPDX-License-Identifier: GPL-3.0-or-later
title: "Safar and Liu, Fig. 4: the systematic code on QPSK, 2×2"
flags: --scheme sttc --mod qpsk --tx 2 --rx 2 --bits 258 --decision-depth 20
snr: 0:2:20
show: ber
floor: 1e-5
frames: 3e4
curves:
  - flags: --channel ring-high
    sim: high correlation
  - flags: --channel ring-low
    sim: low correlation
  - flags: --channel fast
    sim: fast fading
